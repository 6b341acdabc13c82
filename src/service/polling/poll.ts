// The way into a poll: it takes the subscription's lock, runs the pipeline, and counts a failure.
import type { Subscription } from '../../config/subscription.js';
import { messageOf, RequestError, WorkError } from '../../oem/errors.js';
import { HttpError } from '../../sources/body.js';
import { type Head, StoreError, WriteError } from '../../store/store.js';
import type { State } from '../state.js';
import { SourceError } from '../steps/inputs.js';
import type { PollContext } from './context.js';
import { recordFailure, recordReadable } from './health.js';
import type { PollOptions } from './options.js';
import { runPipeline } from './pipeline.js';
import { requireCurrentNames } from './renamed.js';
import { partFor, type PollResult } from './result.js';

/** A poll has failed. Its history is as it was, and the failure has been counted. */
export class PollError extends WorkError {
  constructor(
    message: string,
    /** How long the source asked to be left alone, in milliseconds. */
    readonly pause: number | undefined,
    cause: unknown,
  ) {
    super(message, { cause });
  }
}

/** Counts a failure of the subscription, if the error is one, and returns the error to throw. */
async function failureOf(
  cause: unknown,
  context: PollContext,
  subscription: Subscription,
  { dryRun, pushed, signal }: PollOptions,
): Promise<unknown> {
  const { outage } = context;
  if (cause instanceof RequestError || signal?.aborted) return cause;
  if (cause instanceof StoreError) {
    if (!dryRun) await outage.count(context, subscription, cause);
    return cause;
  }
  const error = context.workspace.redact(messageOf(cause));
  // A bad document that is pushed is the sender's fault, and the sender gets the error.
  if (pushed !== undefined && cause instanceof SourceError) return new RequestError(error);
  const pause = cause instanceof Error && cause.cause instanceof HttpError ? cause.cause.retryAfter : undefined;
  // If the store fails too, the poll's own error is still the one to report.
  if (!dryRun)
    await recordFailure(context, subscription, { error, pause }).then(
      () => outage.noteCounted(subscription.name, cause instanceof WriteError),
      (refusal: unknown) => outage.count(context, subscription, cause instanceof WriteError ? cause : refusal),
    );
  return new PollError(error, pause, cause);
}

/** Runs the work on the subscription's head, under its lock. A dry run stores nothing, and so takes no lock. */
function withHead<T>(
  context: PollContext,
  subscription: Subscription,
  options: PollOptions,
  work: (head: Head<State>) => Promise<T>,
): Promise<T> {
  const { store, outage } = context;
  const { name } = subscription;
  const { dryRun, signal } = options;
  let hasStarted = false;
  const run = async (): Promise<T> => {
    hasStarted = true;
    try {
      if (!dryRun) await outage.handBack(context, name).catch(() => undefined);
      const head = await store.head(name);
      if (!dryRun) await requireCurrentNames(context, name, head);
      const result = await work(head);
      if (result && !dryRun) {
        outage.forget(name);
        await recordReadable(context, subscription).catch(() => undefined);
      }
      return result;
    } catch (error) {
      throw await failureOf(error, context, subscription, options);
    }
  };
  if (dryRun) return run();
  return store.withLock(name, 'poll', run, signal).catch(async (error: unknown) => {
    // A store that takes no writes may not even give the lock.
    if (!hasStarted && !signal?.aborted) await outage.count(context, subscription, error);
    throw error;
  });
}

/** Polls a subscription. For a follower, that polls its owner, and gives the follower's part of the result. */
export async function poll(
  context: PollContext,
  subscription: Subscription,
  options: PollOptions = {},
): Promise<PollResult> {
  const { name, owner } = subscription;
  if (owner) return partFor(subscription, await poll(context, owner, { ...options, askedFor: name }));
  return withHead(context, subscription, options, (head) => runPipeline(context, subscription, head, options));
}

/** Polls only if `isDue` says so under the lock, since another machine may have just done it. */
export function pollIfDue(
  context: PollContext,
  subscription: Subscription,
  isDue: (head: Head<State>) => boolean,
  options: PollOptions,
): Promise<PollResult | undefined> {
  return withHead(context, subscription, options, async (head) =>
    isDue(head) ? runPipeline(context, subscription, head, options) : undefined,
  );
}
