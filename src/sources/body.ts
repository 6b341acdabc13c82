import { STATUS_CODES } from 'node:http';
import type { LookupFunction } from 'node:net';
import { WorkError } from '../oem/errors.js';
import { formatDuration } from '../oem/time.js';
import type { Cookies } from './cookies.js';

/** The bytes that a source gave, with what is known about them. */
export interface Body {
  readonly bytes: Buffer;
  readonly contentType?: string | undefined;
  /** A file name or a URL's path, for its extension. */
  readonly name?: string | undefined;
  readonly validators?: Validators;
  /** The URL that answered, after redirects. */
  readonly url?: string | undefined;
  /** The polling time of the snapshot, if the body is another subscription's. */
  readonly asOf?: number | undefined;
  /** For another subscription's snapshot, the poll at which an upgrade last corrected that. */
  readonly correctedAt?: number | undefined;
  /** The method of the request that was answered, which a redirect may have turned into GET. */
  readonly method?: string | undefined;
  /** The `Link` header. */
  readonly links?: string | undefined;
  /** The first release would have read other bytes, such as those of a page that only leads here. See correction.ts. */
  readonly isCorrected?: boolean | undefined;
}

/** What lets a server say that nothing has changed. */
export interface Validators {
  readonly etag?: string | undefined;
  readonly lastModified?: string | undefined;
  /** After a redirect, a checksum of the URL that gave them. They say nothing of any other. */
  readonly givenBy?: string | undefined;
}

/**
 * Rejects if a URL may not be reached. It may resolve to a lookup function, which the socket must then use, so that the
 * address which is checked is the one which is connected to.
 */
export type AddressGuard = (url: URL) => Promise<LookupFunction | undefined>;

/** What a transport needs beside the source's own settings. */
export interface FetchContext {
  /** Set for a source that came through the API, to keep it away from private addresses. */
  readonly addressGuard?: AddressGuard | undefined;
  /** The workspace's folder, which relative paths start from. */
  readonly dir: string;
  readonly maxBytes: number;
  readonly signal: AbortSignal;
  /** The validators of the last poll's body. Only when they are given may a transport answer `NOT_MODIFIED`. */
  readonly validators?: Validators | undefined;
  /** The one origin that gets the source's credentials. By default it is that of the URL. */
  readonly trustedOrigin?: string | undefined;
  /** The cookies that the source's requests share. Without them, each fetch starts with none. */
  readonly cookies?: Cookies | undefined;
  /** The path of Chromium. */
  readonly browser?: string | undefined;
  /** Reads another subscription's current snapshot. */
  readonly readSnapshot: (name: string) => Promise<Body>;
}

export function describeStatus(status: number): string {
  return `HTTP ${status} ${STATUS_CODES[status] ?? ''}`.trim();
}

/** A fault at one of `source.steps`. */
export class StepError extends Error {
  constructor(
    /** Names the step, with no secret in it. */
    readonly step: string,
    cause: string,
  ) {
    super(`${step} failed: ${cause}`);
  }
}

/** An HTTP status that brings no document. */
export class HttpError extends Error {
  constructor(
    readonly status: number,
    /** The wait that the server asked for. */
    readonly retryAfter?: number,
    /** The likely cause, such as a bot check, if the answer's headers or body show one. */
    hint?: string,
  ) {
    super(
      describeStatus(status) +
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

export function tooLargeUnpacked(maxBytes: number): WorkError {
  return new WorkError(`unpacked, ${tooLarge(maxBytes).message}`);
}

export async function collect(stream: AsyncIterable<Buffer>, maxBytes: number): Promise<Buffer> {
  const chunks: Buffer[] = [];
  let size = 0;
  for await (const chunk of stream) {
    size += chunk.length;
    if (size > maxBytes) throw tooLarge(maxBytes);
    chunks.push(chunk);
  }
  return Buffer.concat(chunks);
}
