import { formatJson } from '../oem/json.js';
import { keysIn } from '../schema/descriptor.js';
import { NOT_MODIFIED, type Validators } from './body.js';
import { FORMATS } from './formats.js';
import { type Bodies, partsOf } from './parts.js';
import type { SimpleSource, Source } from './source.js';

export type Download = Bodies | typeof NOT_MODIFIED;

/** The settings that say how a body is read. They matter to a fetch only where the body leads to the next page. */
const READING_KEYS = new Set(['format', 'encoding', ...keysIn(FORMATS)]);

/** A key that is the same for sources which make the same request. */
export function requestKey(source: SimpleSource): string {
  const settings = Object.entries(source).filter(
    ([key, value]) => value !== undefined && (source.pages || !READING_KEYS.has(key)),
  );
  return formatJson(settings.sort(([a], [b]) => (a < b ? -1 : 1)));
}

interface SharedRequest {
  /** How many polls have yet to ask for it. */
  waiting: number;
  latest?: { readonly download: Promise<Download>; readonly validators: string };
}

/** Lets subscriptions that are due together share their fetches. A body is held only until the last has taken it. */
export class SharedFetches {
  private readonly requests = new Map<string, SharedRequest>();

  constructor(sources: readonly Source[]) {
    for (const { source } of sources.length > 1 ? sources.flatMap(partsOf) : []) {
      // Another subscription's snapshot is never shared, since its own poll may change it meanwhile.
      if (source.subscription !== undefined) continue;
      // Nor is a session, whose cookies belong to one subscription.
      if (source.keepCookies) continue;
      const key = requestKey(source);
      this.requests.set(key, { waiting: (this.requests.get(key)?.waiting ?? 0) + 1 });
    }
  }

  async fetch(source: SimpleSource, known: Validators | undefined, fetch: () => Promise<Download>): Promise<Download> {
    const key = this.requests.size ? requestKey(source) : '';
    const request = this.requests.get(key);
    if (!request) return fetch();
    request.waiting--;
    if (!request.waiting) this.requests.delete(key);
    const validators = formatJson([known?.etag, known?.lastModified]);
    let tried: SharedRequest['latest'];
    while (request.latest && request.latest !== tried) {
      tried = request.latest;
      const download = await tried.download;
      // "Not modified" is an answer only for a poll that knows the same version.
      if (download !== NOT_MODIFIED || tried.validators === validators) return download;
    }
    request.latest = { download: fetch(), validators };
    return request.latest.download;
  }
}
