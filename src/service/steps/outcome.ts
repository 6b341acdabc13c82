import type { Subscription } from '../../config/subscription.js';
import { summarizePoll } from '../../doem/blocks.js';
import { type ChangeSummary, summarize, total } from '../../doem/changes.js';
import { type ChangeSet, NO_EDIT } from '../../oem/change.js';
import type { Time } from '../../oem/time.js';
import { ACTIVITY_LENGTH, type QuietChanges, type State } from '../state.js';
import type { AppliedChanges } from './apply.js';
import type { Alert } from './filter-runner.js';
import type { FilterResults } from './filters.js';
import type { FollowerResults } from './followers.js';
import type { PollHistory } from './inputs.js';
import { lint } from './lint.js';

/** What a poll comes to, before it is committed. */
export interface PollOutcome {
  readonly changeSet: ChangeSet;
  readonly alerts: readonly Alert[];
  /** The parts of the stored state that the poll replaces. */
  readonly state: Partial<State>;
  readonly summary: ChangeSummary;
  readonly warnings: readonly string[];
  /** The errors of filters that failed. The poll stands, and those filters are run again for it later. */
  readonly errors: readonly string[];
  /** What the followers' filters gave. A poll that can fire no filter has no entry for them. */
  readonly followers: readonly FollowerResults[];
  /** What a filter that catches up on this poll is to pass over. */
  readonly quiet: QuietChanges;
}

/** Puts the results of the steps together. */
export function outcomeOf(
  { views, state: before }: PollHistory,
  { changeSet, bySettings, profile, warnings }: AppliedChanges,
  filtered: FilterResults,
  followers: readonly FollowerResults[],
  subscription: Subscription,
): PollOutcome {
  const { doem } = views;
  const { at } = changeSet;
  const { alerts, errors, sent, backlog } = filtered;
  const hasChanged = changeSet.ops.length > 0;
  const summary = summarizePoll(hasChanged ? doem.annotated.at(-1) : undefined, doem, subscription.source.extract);
  const activity = [...(before.activity ?? []), [at, total(summary)] as const].slice(-ACTIVITY_LENGTH);
  return {
    changeSet,
    alerts,
    state: { memory: profile, sent, backlog, ...(hasChanged && { lastChange: at, activity }) },
    summary,
    warnings: [...warnings, ...filtered.warnings, ...lint(subscription, views)],
    errors,
    followers,
    quiet: bySettings?.length ? { bySettings: [[at, bySettings]] } : {},
  };
}

/** The outcome of a poll that changes nothing and fires no filter. */
export function emptyOutcome(at: Time): PollOutcome {
  const summary = summarize(undefined);
  return {
    changeSet: { at, ...NO_EDIT },
    alerts: [],
    state: { backlog: [] },
    summary,
    warnings: [],
    errors: [],
    followers: [],
    quiet: {},
  };
}
