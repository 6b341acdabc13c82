// The step "fetch": gets the source's current version, and gives it its polling time.
import PQueue from 'p-queue';
import { addressGuardFor } from '../../config/address-guard.js';
import type { Subscription } from '../../config/subscription.js';
import type { Workspace } from '../../config/workspace.js';
import { START, type Time } from '../../oem/time.js';
import { NOT_MODIFIED, type Validators } from '../../sources/body.js';
import { type FetchOptions, fetchSource } from '../../sources/fetch.js';
import { fetchPages, isPaged } from '../../sources/paging/pages.js';
import { type FetchedPart, type Part, partsOf } from '../../sources/parts.js';
import type { Download } from '../../sources/shared-fetches.js';
import type { SimpleSource } from '../../sources/source.js';
import type { Head, Store } from '../../store/store.js';
import type { State } from '../state.js';
import type { SourceVersion } from '../steps/inputs.js';
import { readOptions } from '../steps/parse.js';
import { requireLater } from '../steps/polling-time.js';
import { CookieFile } from '../cookie-file.js';
import type { Executor } from './executor.js';
import { readSnapshot } from './input-snapshot.js';
import type { KeyedQueue } from './keyed-queue.js';
import type { PollOptions } from './options.js';
import { hasOneBody, usableFingerprint } from './unchanged.js';

export interface FetchVersionContext {
  readonly workspace: Workspace;
  /** For a source that is another subscription. */
  readonly store: Store<State>;
  /** The requests under way, by host. */
  readonly hostQueue: KeyedQueue;
  readonly now: () => Time;
}

interface PollFetchContext extends FetchVersionContext {
  readonly executor: Executor;
  readonly warn: (message: string) => void;
}

/** How many of one source's parts are fetched at a time. */
const PARTS_AT_ONCE = 4;

export function fetchOptions(
  { workspace, store, hostQueue }: FetchVersionContext,
  { restricted }: SimpleSource,
  signal?: AbortSignal,
): FetchOptions {
  const { dir, settings } = workspace;
  const { size, fetchTime, perHost } = settings.limits;
  return {
    dir,
    maxBytes: size,
    timeout: fetchTime,
    addressGuard: addressGuardFor(restricted, settings.http.allow),
    browser: settings.browser,
    signal,
    queueByHost: (host, fetch) => hostQueue.add(host, perHost, fetch),
    readSnapshot: (name) => readSnapshot(store, name),
  };
}

/** Fetches every part of a source; if one fails, all do. Resolves to undefined if the source says it is unchanged. */
async function fetchParts(
  context: PollFetchContext,
  subscription: Subscription,
  validators: Validators | undefined,
  { signal, sharedFetches, force, dryRun }: PollOptions,
): Promise<FetchedPart[] | undefined> {
  const { limits } = context.workspace.settings;
  const cookieFile = new CookieFile(context.workspace.dir, subscription.name);
  const { turnPage, readInput } = context.executor.readersFor(context, subscription);
  const common = { ...fetchOptions(context, subscription.source, signal), validators, readSnapshot: readInput };
  const download = async (source: SimpleSource): Promise<Download> => {
    const options = { ...common, cookies: cookieFile.cookiesOf(source) };
    if (isPaged(source))
      return fetchPages(
        source,
        options,
        { ...readOptions(source, subscription, limits), force },
        limits.pages,
        turnPage,
      );
    const fetched = await fetchSource(source, options);
    return fetched === NOT_MODIFIED ? fetched : [fetched];
  };
  const fetchPart = async (part: Part): Promise<FetchedPart | undefined> => {
    const { source } = part;
    const bodies = await (sharedFetches?.fetch(source, validators, () => download(source)) ?? download(source));
    return bodies === NOT_MODIFIED ? undefined : { ...part, bodies };
  };
  const queue = new PQueue({ concurrency: PARTS_AT_ONCE });
  const tasks = partsOf(subscription.source).map((part) => () => fetchPart(part));
  let parts: (FetchedPart | undefined)[] | undefined;
  try {
    parts = await queue.addAll(tasks);
  } finally {
    queue.clear();
    // A server may have renewed its session, and refuse the old cookie from now on, even if this poll is not stored.
    await cookieFile.save(parts !== undefined && !dryRun);
  }
  return parts.every((part) => part !== undefined) ? parts : undefined;
}

export async function fetchVersion(
  context: PollFetchContext,
  subscription: Subscription,
  head: Head<State>,
  options: PollOptions,
): Promise<SourceVersion> {
  const { source } = subscription;
  const { pushed, force } = options;
  if (options.at !== undefined) requireLater(options.at, head.lastPoll, 'the poll would be at');
  const pollingTime = (): Time =>
    options.at ?? Math.max(context.now(), options.notBefore ?? START, (head.lastPoll ?? START) + 1);

  if (typeof pushed === 'string') return { kind: 'changeSet', at: pollingTime(), line: pushed };
  if (pushed) return { kind: 'fetched', at: pollingTime(), parts: [{ source, bodies: [pushed] }] };
  if (source.push) return { kind: 'unchanged', at: pollingTime() };
  const validators = hasOneBody(source) ? usableFingerprint(subscription, head, force) : undefined;
  const parts = await fetchParts(context, subscription, validators, options);
  return parts ? { kind: 'fetched', at: pollingTime(), parts } : { kind: 'unchanged', at: pollingTime() };
}
