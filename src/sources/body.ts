import { STATUS_CODES } from 'node:http';
import type { LookupFunction } from 'node:net';
import { formatDuration } from '../oem/time.js';

/** What a source gave. */
export interface Body {
  readonly bytes: Buffer;
  readonly contentType?: string | undefined;
  /** A file name or a URL's path, for its extension. */
  readonly name?: string | undefined;
  readonly validators?: Validators;
  /** Where it came from, after redirects. */
  readonly url?: string | undefined;
  /** For another subscription's snapshot, its polling time. */
  readonly asOf?: number | undefined;
  /** The `Link` header. */
  readonly links?: string | undefined;
}

/** What lets a server say that nothing has changed. */
export interface Validators {
  readonly etag?: string | undefined;
  readonly lastModified?: string | undefined;
}

/** Rejects if the URL may not be reached. Otherwise it may give the only way in which its host may be looked up. */
export type Reach = (url: URL) => Promise<LookupFunction | undefined>;

export interface FetchContext {
  readonly reach?: Reach | undefined;
  /** The workspace, which relative paths start from. */
  readonly dir: string;
  readonly maxBytes: number;
  readonly signal: AbortSignal;
  readonly validators?: Validators | undefined;
  /** The one origin that gets the source's credentials, where that is not the URL's own. */
  readonly home?: string | undefined;
  /** The path of Chromium. */
  readonly browser?: string | undefined;
  /** Another subscription's current snapshot. */
  readonly snapshotOf?: (name: string) => Promise<Body>;
}

/** An answer that is not the document. */
export class HttpError extends Error {
  constructor(
    readonly status: number,
    /** The wait that the server asked for. */
    readonly retryAfter?: number,
    /** What the answer gives away of its reason. */
    hint?: string,
  ) {
    super(
      `HTTP ${status} ${STATUS_CODES[status] ?? ''}`.trim() +
        (retryAfter ? `, and it asks for a pause of ${formatDuration(retryAfter)}` : '') +
        (hint ? `: ${hint}` : ''),
    );
  }
}

export const NOT_MODIFIED: unique symbol = Symbol('not modified');

export type Fetched = Body | typeof NOT_MODIFIED;

export function tooLarge(maxBytes: number): Error {
  return new Error(`it is larger than ${maxBytes} bytes (limits.size)`);
}

export async function collect(stream: AsyncIterable<Buffer>, maxBytes: number): Promise<Buffer> {
  const chunks: Buffer[] = [];
  let size = 0;
  for await (const chunk of stream) {
    if ((size += chunk.length) > maxBytes) throw tooLarge(maxBytes);
    chunks.push(chunk);
  }
  return Buffer.concat(chunks);
}
