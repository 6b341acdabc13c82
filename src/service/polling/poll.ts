import { createHash } from 'node:crypto';
import type { Subscription } from '../../config/subscription.js';
import { messageOf, RequestError, WorkError } from '../../oem/errors.js';
import { START, type Time } from '../../oem/time.js';
import { type Body, HttpError, NOT_MODIFIED } from '../../sources/body.js';
import { quickChecksum } from '../../sources/checksum.js';
import type { FetchedPart } from '../../sources/parts.js';
import type { Sharing } from '../../sources/sharing.js';
import { type Head, StoreError } from '../../store/store.js';
import type { Runtime } from '../runtime.js';
import type { Fingerprint, State } from '../state.js';
import { download, takesValidators } from './download.js';
import { noteFailure, noteSuccess } from './failing.js';
import { type PollResult, requireLater, settle, SourceError } from './settle.js';

export interface PollOptions {
  /** The polling time, in place of now. */
  readonly at?: Time | undefined;
  /** The least that now is taken to be. */
  readonly notBefore?: Time | undefined;
  /** Asked under the lock. If it says no, the poll ends with `NotDue`. */
  readonly onlyIf?: ((head: Head<State>) => boolean) | undefined;
  /** Stores and sends nothing. */
  readonly dryRun?: boolean | undefined;
  /** Accepts a body that the guard, or the pinned format, would refuse. */
  readonly force?: boolean | undefined;
  /** Gives the poll up, unless its commit has begun. */
  readonly signal?: AbortSignal | undefined;
  readonly sharing?: Sharing | undefined;
  /** For a `push` source: a version of its document, or a change set as a line of a history file. */
  readonly pushed?: Body | string | undefined;
}

export class NotDue extends RequestError {}

export class PollError extends WorkError {
  constructor(
    message: string,
    /** How long the source asked to be left alone. */
    readonly pause: number | undefined,
    cause: unknown,
  ) {
    super(message, { cause });
  }
}

/** Stands for every setting that shapes the document. */
function settingsDigest({ source, poll, keys, ignore, ordered }: Subscription): string {
  const settings = JSON.stringify([source, poll?.query.text, Object.entries(keys), ignore, ordered]);
  return createHash('sha256').update(settings).digest('base64url').slice(0, 12);
}

function fingerprintOf(subscription: Subscription, parts: readonly FetchedPart[], settings: string): Fingerprint {
  const bodies = parts.flatMap(({ bodies }, i) => bodies.map(({ bytes }) => ({ i, bytes })));
  return {
    ...(takesValidators(subscription) && parts[0]!.bodies[0]!.validators),
    settings,
    size: bodies.reduce((sum, { bytes }) => sum + bytes.length, 0),
    body: quickChecksum(bodies.flatMap(({ i, bytes }) => [Buffer.from(`${i} ${bytes.length} `), bytes])),
  };
}

async function attempt(runtime: Runtime, subscription: Subscription, options: PollOptions): Promise<PollResult> {
  const { dryRun, force, pushed } = options;
  const head = await runtime.store.head(subscription.name);
  if (options.onlyIf?.(head) === false) throw new NotDue('another worker has polled it');
  if (options.at !== undefined) requireLater(options.at, head.lastPoll, 'the poll would be at');
  const stored = head.state?.fingerprint;
  const settings = settingsDigest(subscription);
  // A polling query that reads the time can give another result from the same bytes.
  const known = stored?.settings === settings && !force && !subscription.poll?.query.readsTime ? stored : undefined;
  const fetched =
    typeof pushed === 'object'
      ? [{ source: subscription.source, bodies: [pushed] }]
      : await download(runtime, subscription, { ...options, known });
  const fingerprint = fetched === NOT_MODIFIED ? known : fingerprintOf(subscription, fetched, settings);
  const parts = fetched === NOT_MODIFIED || fingerprint?.body === known?.body ? undefined : fetched;
  const at = options.at ?? Math.max(runtime.now(), options.notBefore ?? START, (head.lastPoll ?? START) + 1);
  const settlement = {
    head,
    at,
    parts,
    dryRun,
    force,
    ...(typeof pushed === 'string' ? { changeSet: pushed, fingerprint: undefined } : { fingerprint }),
  };
  return runtime.threads
    ? runtime.threads.settle(runtime, subscription, settlement)
    : settle(runtime, subscription, settlement);
}

/** Fetches, diffs, filters and commits. A poll that fails leaves the history as it was, and is only counted. */
export async function poll(
  runtime: Runtime,
  subscription: Subscription,
  options: PollOptions = {},
): Promise<PollResult> {
  const counted = async (): Promise<PollResult> => {
    try {
      const result = await attempt(runtime, subscription, options);
      if (!options.dryRun) await noteSuccess(runtime, subscription).catch(() => undefined);
      return result;
    } catch (cause) {
      if (cause instanceof RequestError || cause instanceof StoreError || options.signal?.aborted) throw cause;
      const error = runtime.workspace.redact(messageOf(cause));
      // Whoever pushes hears of the fault, and it is theirs.
      if (options.pushed !== undefined && cause instanceof SourceError) throw new RequestError(error);
      const pause = cause instanceof Error && cause.cause instanceof HttpError ? cause.cause.retryAfter : undefined;
      // If it is the store that fails, the poll's own error is the one to report.
      if (!options.dryRun) await noteFailure(runtime, subscription, { error, pause }).catch(() => undefined);
      throw new PollError(error, pause, cause);
    }
  };
  return options.dryRun ? counted() : runtime.store.withLock(subscription.name, 'poll', counted, options.signal);
}
