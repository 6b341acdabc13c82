import PQueue from 'p-queue';
import type { Subscription } from '../../config/subscription.js';
import { fold } from '../../doem/log.js';
import { toDocument } from '../../oem/document.js';
import { formatJson } from '../../oem/json.js';
import { type Body, NOT_MODIFIED, type Validators } from '../../sources/body.js';
import { type FetchOptions, fetchSource } from '../../sources/fetch.js';
import { fetchPages } from '../../sources/pages.js';
import { type FetchedPart, partsOf } from '../../sources/parts.js';
import type { Download, Sharing } from '../../sources/sharing.js';
import type { SimpleSource } from '../../sources/source.js';
import { reachOf } from '../reach.js';
import type { Runtime } from '../runtime.js';
import { readOptions } from './reading.js';

/** How many of one source's parts are fetched at a time. */
const AT_ONCE = 4;

async function snapshotOf({ store }: Runtime, name: string): Promise<Body> {
  const log = await store.read(name, () => true);
  if (!log.polls) throw new Error('it has no history yet');
  const { root, dimensions, times } = fold(log);
  if (dimensions) throw new Error('it is multidimensional');
  return {
    bytes: Buffer.from(formatJson(toDocument(root))),
    contentType: 'application/json; charset=utf-8',
    asOf: times.at(-1),
  };
}

export function fetchOptions(runtime: Runtime, { restricted }: SimpleSource, signal?: AbortSignal): FetchOptions {
  const { dir, settings } = runtime.workspace;
  const { size, fetchTime, perHost } = settings.limits;
  return {
    dir,
    maxBytes: size,
    timeout: fetchTime,
    reach: reachOf(restricted, settings.http.allow),
    browser: settings.browser,
    signal,
    inTurn: (host, fetch) => runtime.hosts.run(host, perHost, fetch),
    snapshotOf: (name) => snapshotOf(runtime, name),
  };
}

interface DownloadOptions {
  readonly known: Validators | undefined;
  readonly signal?: AbortSignal | undefined;
  readonly sharing?: Sharing | undefined;
}

/** Whether one answer can vouch for the whole source. */
export function takesValidators({ source }: Subscription): boolean {
  return !source.dimensions && !source.sources && !source.pages;
}

/** Every part of the subscription's source. If one fails, all do. */
export async function download(
  runtime: Runtime,
  subscription: Subscription,
  { known, signal, sharing }: DownloadOptions,
): Promise<FetchedPart[] | typeof NOT_MODIFIED> {
  if (subscription.source.push) return NOT_MODIFIED;
  const { limits } = runtime.workspace.settings;
  const validators = takesValidators(subscription) ? known : undefined;
  const fetching = { ...fetchOptions(runtime, subscription.source, signal), validators };
  const fetchOwn = async (source: SimpleSource): Promise<Download> => {
    if (source.pages) return fetchPages(source, fetching, readOptions(source, subscription, limits), limits.pages);
    const fetched = await fetchSource(source, fetching);
    return fetched === NOT_MODIFIED ? fetched : [fetched];
  };
  const fetch = (source: SimpleSource): Promise<Download> =>
    sharing ? sharing.fetch(source, validators, () => fetchOwn(source)) : fetchOwn(source);
  const parts = partsOf(subscription.source);
  const queue = new PQueue({ concurrency: AT_ONCE });
  const downloads = await queue
    .addAll(
      parts.map(
        ({ source }) =>
          () =>
            fetch(source),
      ),
    )
    .finally(() => queue.clear());
  if (downloads[0] === NOT_MODIFIED) return NOT_MODIFIED;
  return parts.map((part, i) => ({ ...part, bodies: downloads[i] as readonly Body[] }));
}
