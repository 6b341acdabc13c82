// The step "commit": stores a poll's polling time, change set, state and messages, all or nothing.
import type { Workspace } from '../../config/workspace.js';
import { countChanges } from '../../oem/change.js';
import { messageOf } from '../../oem/errors.js';
import { formatDate, MINUTE, type Time } from '../../oem/time.js';
import type { Store } from '../../store/store.js';
import { isAhead } from '../clock.js';
import { alertMessage, prepareMessages } from '../delivery/enqueue.js';
import { prepareHandovers } from '../delivery/handover.js';
import { subscriptionOutbox } from '../delivery/outbox.js';
import { foldingTime, foldUntil, gapAfter } from '../histories/retention.js';
import type { State } from '../state.js';
import type { PollOutcome } from '../steps/outcome.js';
import { withQuietChanges } from '../steps/past-polls.js';
import { healthAfter } from './failures.js';
import type { FetchedPoll } from './fetched-poll.js';
import { absentFollowerWarnings, followersAfterPoll } from './follower-states.js';
import { NO_FOLLOWERS } from './followers.js';
import type { HistoryHandle } from './history-handle.js';
import { followerResults, type PollResult } from './result.js';

export interface CommitContext {
  readonly workspace: Workspace;
  readonly store: Store<State>;
  readonly now: () => Time;
  readonly warn: (message: string) => void;
}

/** Resolves to the parts of the state that the poll has replaced. */
async function storePoll(
  context: CommitContext,
  { subscription, followers = NO_FOLLOWERS, head, fingerprint }: FetchedPoll,
  outcome: PollOutcome,
  handle: HistoryHandle,
): Promise<State> {
  const { changeSet, alerts, errors, quiet } = outcome;
  const { name } = subscription;
  const { at } = changeSet;
  const failure = errors.length ? { error: errors.join('\n') } : undefined;
  const { failures, messages } = healthAfter(subscription, head.state?.failures, at, failure);
  const gap = gapAfter(subscription, head, at, context.now());
  const clockAtLastPoll = isAhead(at, context.now()) ? context.now() : undefined;
  const enqueue = await prepareMessages(context, subscriptionOutbox(subscription), head.state, [
    ...messages,
    ...alerts.map((alert) => alertMessage(name, at, alert)),
  ]);
  const followed = followersAfterPoll(followers, head.state, at, outcome.followers);
  const addHandovers = await prepareHandovers(context, head.state, followed.messages);
  const state = {
    ...outcome.state,
    followers: followed.states,
    fingerprint,
    failures,
    clockAtLastPoll,
    gap,
    isRenaming: undefined,
  };
  const transaction = await context.store.begin(name, { after: head.polls });
  try {
    await transaction.append(changeSet, () => handle.checkpoint(changeSet));
    const checkpointed = await transaction.commit((stored) =>
      addHandovers(enqueue(withQuietChanges({ ...stored, ...state }, quiet))),
    );
    handle.release(checkpointed);
    return state;
  } finally {
    await transaction.abandon();
  }
}

/** Folds away the changes that are older than `retain`, if that is due. Resolves to warnings: the poll stands anyway. */
async function applyRetention(
  store: Store<State>,
  { subscription, head }: FetchedPoll,
  at: Time,
  state: State,
  handle: HistoryHandle,
): Promise<string[]> {
  const until = foldingTime(subscription, { ...head, state: { ...head.state, ...state } }, at);
  if (until === undefined) return [];
  try {
    await foldUntil(store, subscription.name, until);
    return [];
  } catch (error) {
    return [`cannot fold the old changes away: ${messageOf(error)}`];
  } finally {
    handle.invalidate();
  }
}

function clockWarnings({ head: { lastPoll }, version }: FetchedPoll, now: Time): string[] {
  if (!isAhead(lastPoll, now + MINUTE) || version.at - 1 !== lastPoll) return [];
  const date = formatDate(lastPoll - (lastPoll % MINUTE));
  return [`the history reaches ${date}, ahead of the clock; until then, each poll is dated just after the one before`];
}

/** Stores an outcome, unless the poll is a dry run, and returns its result with no secret in it. */
export async function commit(
  context: CommitContext,
  fetched: FetchedPoll,
  outcome: PollOutcome,
  handle: HistoryHandle,
): Promise<PollResult> {
  const { changeSet, summary, alerts } = outcome;
  const redact = (text: string): string => context.workspace.redact(text);
  const errors = outcome.errors.map(redact);
  const followers = outcome.followers.map((each) => ({
    ...each,
    errors: each.errors.map(redact),
    warnings: each.warnings.map(redact),
  }));
  const warnings = [
    ...outcome.warnings,
    ...absentFollowerWarnings(fetched.followers ?? NO_FOLLOWERS, fetched.head.state),
    ...clockWarnings(fetched, context.now()),
  ];
  if (!fetched.dryRun) {
    const state = await storePoll(context, fetched, { ...outcome, errors, followers }, handle);
    warnings.push(...(await applyRetention(context.store, fetched, changeSet.at, state, handle)));
  }
  return {
    status: changeSet.ops.length ? 'changed' : 'unchanged',
    at: changeSet.at,
    changes: countChanges(changeSet),
    summary,
    alerts,
    warnings: warnings.map(redact),
    errors,
    followers: followerResults(fetched, followers),
  };
}
