import { formatJson } from '../oem/json.js';
import { type Body, NOT_MODIFIED, type Validators } from './body.js';
import { partsOf } from './parts.js';
import type { SimpleSource, Source } from './source.js';

export type Download = readonly Body[] | typeof NOT_MODIFIED;

/** They say how a body is read, which only matters to the fetch where the body leads to the next page. */
const READING = new Set(['format', 'encoding', 'delimiter', 'header', 'extract', 'select', 'remove', 'fields']);

/** The same for sources that ask for the same thing. */
export function requestKey(source: SimpleSource): string {
  const settings = Object.entries(source).filter(
    ([key, value]) => value !== undefined && (source.pages || !READING.has(key)),
  );
  return formatJson(settings.sort(([a], [b]) => (a < b ? -1 : 1)));
}

/** Lets subscriptions that are due together share their fetches. A body is held only until the last has taken it. */
export class Sharing {
  private readonly shared = new Map<string, { takers: number; result?: Promise<Download>; validators?: string }>();

  constructor(sources: readonly Source[]) {
    for (const { source } of sources.length > 1 ? sources.flatMap(partsOf) : []) {
      // A snapshot may change while the others are polled.
      const key = source.subscription === undefined ? requestKey(source) : undefined;
      if (key) this.shared.set(key, { takers: (this.shared.get(key)?.takers ?? 0) + 1 });
    }
  }

  async fetch(source: SimpleSource, known: Validators | undefined, fetch: () => Promise<Download>): Promise<Download> {
    const key = this.shared.size ? requestKey(source) : '';
    const entry = this.shared.get(key);
    if (!entry) return fetch();
    if (--entry.takers === 0) this.shared.delete(key);
    const validators = formatJson([known?.etag, known?.lastModified]);
    for (let { result } = entry; result; result = result === entry.result ? undefined : entry.result) {
      const asked = entry.validators;
      const download = await result;
      // "Not modified" is an answer only for those who know the same version.
      if (download !== NOT_MODIFIED || asked === validators) return download;
    }
    return Object.assign(entry, { validators, result: fetch() }).result;
  }
}
