// The step "commit": stores a poll's polling time, change set, state and messages, all or nothing.
import type { Workspace } from '../../config/workspace.js';
import { countChanges } from '../../oem/change.js';
import { messageOf } from '../../oem/errors.js';
import type { Time } from '../../oem/time.js';
import type { Store } from '../../store/store.js';
import { alertMessage, prepareMessages } from '../delivery/enqueue.js';
import { subscriptionOutbox } from '../delivery/outbox.js';
import { foldingTime, foldUntil } from '../histories/retention.js';
import type { State } from '../state.js';
import type { PollOutcome } from '../steps/outcome.js';
import { healthAfter } from './health.js';
import type { HistoryLease } from './history-lease.js';
import type { PollJob, PollResult } from './job.js';

export interface CommitContext {
  readonly workspace: Workspace;
  readonly store: Store<State>;
  readonly now: () => Time;
  readonly warn: (message: string) => void;
}

async function storePoll(
  context: CommitContext,
  { subscription, head, fingerprint }: PollJob,
  { changeSet, alerts, errors, state }: PollOutcome,
  lease: HistoryLease,
): Promise<void> {
  const { name } = subscription;
  const { at } = changeSet;
  const failure = errors.length ? { error: errors.join('\n') } : undefined;
  const { failures, messages } = healthAfter(subscription, head.state?.failures, at, failure);
  const enqueue = await prepareMessages(context, subscriptionOutbox(subscription), head.state, [
    ...messages,
    ...alerts.map((alert) => alertMessage(name, at, alert)),
  ]);
  const transaction = await context.store.begin(name, { after: head.polls });
  try {
    await transaction.append(changeSet, () => lease.checkpoint(changeSet));
    const checkpointed = await transaction.commit((stored) => enqueue({ ...stored, ...state, fingerprint, failures }));
    lease.release(checkpointed);
  } finally {
    await transaction.abandon();
  }
}

/** Folds away the changes that are older than `retain`, if that is due. Resolves to warnings: the poll stands anyway. */
async function applyRetention(
  store: Store<State>,
  { subscription, head }: PollJob,
  { changeSet, state }: PollOutcome,
  lease: HistoryLease,
): Promise<string[]> {
  const until = foldingTime(subscription, { ...head, state: { ...head.state, ...state } }, changeSet.at);
  if (until === undefined) return [];
  try {
    await foldUntil(store, subscription.name, until);
    return [];
  } catch (error) {
    return [`cannot fold the old changes away: ${messageOf(error)}`];
  } finally {
    lease.invalidate();
  }
}

/** Stores an outcome, unless the poll is a dry run, and returns its result with no secret in it. */
export async function commit(
  context: CommitContext,
  job: PollJob,
  outcome: PollOutcome,
  lease: HistoryLease,
): Promise<PollResult> {
  const { changeSet, summary, alerts } = outcome;
  const redact = (text: string): string => context.workspace.redact(text);
  const errors = outcome.errors.map(redact);
  const warnings = [...outcome.warnings];
  if (!job.dryRun) {
    await storePoll(context, job, { ...outcome, errors }, lease);
    warnings.push(...(await applyRetention(context.store, job, outcome, lease)));
  }
  return {
    status: changeSet.ops.length ? 'changed' : 'unchanged',
    at: changeSet.at,
    changes: countChanges(changeSet),
    summary,
    alerts,
    warnings: warnings.map(redact),
    errors,
  };
}
