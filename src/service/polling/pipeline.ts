// One poll: fetch → parse → diff → apply → run filters → commit. Start reading the service here.
// The commit leaves the alerts in an outbox, from which delivery/deliver.ts sends them.
import type { Subscription } from '../../config/subscription.js';
import type { Head } from '../../store/store.js';
import type { State } from '../state.js';
import { applyChanges } from '../steps/apply.js';
import { diffVersion } from '../steps/diff.js';
import { runFilters } from '../steps/filters.js';
import { runFollowers } from '../steps/followers.js';
import type { PollHistory, SourceVersion, StepOptions } from '../steps/inputs.js';
import { outcomeOf, type PollOutcome } from '../steps/outcome.js';
import { parseVersion } from '../steps/parse.js';
import { commit } from './commit.js';
import type { PollContext } from './context.js';
import type { ProcessAndCommit } from './executor.js';
import { fetchVersion } from './fetch.js';
import { followersOf } from './followers.js';
import type { PollOptions } from './options.js';
import { renamingWarning } from './orphans.js';
import type { PollResult } from './result.js';

/** Runs one poll. The caller, `poll`, holds the subscription's lock, under which it has read `head`. */
export async function runPipeline(
  context: PollContext,
  subscription: Subscription,
  head: Head<State>,
  options: PollOptions,
): Promise<PollResult> {
  const version = await fetchVersion(context, subscription, head, options); // 1. fetch
  const followers = followersOf(context.workspace, subscription.name, head.state, options.askedFor);
  const fetched = { subscription, followers, head, version, dryRun: options.dryRun, force: options.force };
  // The executor skips the work that an unchanged source does not need, and chooses the thread for the rest.
  const result = await context.executor.execute(context, fetched, processAndCommit);
  const renaming = head.polls ? undefined : await renamingWarning(context, subscription).catch(() => undefined);
  return renaming ? { ...result, warnings: [renaming, ...result.warnings] } : result;
}

/** From a history and its source's next version to a change set, alerts and state. It knows no store or thread. */
export async function processVersion(
  history: PollHistory,
  version: SourceVersion,
  subscription: Subscription,
  options: StepOptions,
  followers: readonly Subscription[] = [],
): Promise<PollOutcome> {
  const parsed = await parseVersion(history, version, subscription, options); // 2. parse
  const changes = await diffVersion(history, parsed, subscription, options); // 3. diff
  const applied = await applyChanges(history, changes, subscription, options); // 4. apply
  const filtered = await runFilters(history, applied, subscription, options); // 5. run filters
  const followed = await runFollowers(history, applied, followers, options);
  return outcomeOf(history, applied, filtered, followed, subscription);
}

/** Steps 2 to 6, which may run in another thread. Resolves to undefined, storing nothing, if the deadline passes. */
export const processAndCommit: ProcessAndCommit = async (context, fetched, handle) => {
  const { version, subscription, followers, force } = fetched;
  const options = { limits: context.workspace.settings.limits, force, deadline: handle.deadline };
  const outcome = await handle.use((history) =>
    processVersion(history, version, subscription, options, followers?.running),
  );
  return outcome && commit(context, fetched, outcome, handle); // 6. commit
};
