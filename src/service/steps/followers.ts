// The step "run filters" for the followers of a history. They see the same views as the owner's own filters.
import type { Subscription } from '../../config/subscription.js';
import { unlessFaulty } from '../../config/fault.js';
import type { FilterState, FollowerState } from '../state.js';
import type { AppliedChanges } from './apply.js';
import { type FilterResults, runFilters } from './filters.js';
import type { PollHistory, StepOptions } from './inputs.js';
import { lint } from './lint.js';

export interface FollowerResults extends FilterResults {
  readonly name: string;
}

/** A follower's state for its filters. Polls that it has missed put every one of them into the backlog. */
function filterStateOf({ filters }: Subscription, stored: FollowerState | undefined): FilterState {
  const { sent, backlog = [], missedSince: since } = stored ?? {};
  if (since === undefined) return { sent, backlog };
  const among = filters.map(({ name }) => name);
  return { sent, backlog: [...backlog, ...among.map((filter) => ({ filter, since, among }))] };
}

export async function runFollowers(
  history: PollHistory,
  applied: AppliedChanges,
  followers: readonly Subscription[],
  options: StepOptions,
): Promise<FollowerResults[]> {
  const stored = new Map(history.state.followers?.map((state) => [state.name, state]));
  const all: FollowerResults[] = [];
  for (const follower of followers) {
    if (options.deadline?.check()) break;
    const { name } = follower;
    const results = await runFilters(history, applied, follower, options, filterStateOf(follower, stored.get(name)));
    // A filter that cannot even be checked, such as one with a wrong world, has failed above. The poll must go on.
    const warnings = unlessFaulty(() => lint(follower, history.views)) ?? [];
    all.push({ ...results, name, warnings: [...results.warnings, ...warnings] });
  }
  return all;
}
