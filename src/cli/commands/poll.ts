import type { Subscription } from '../../config/subscription.js';
import { sendHeartbeat } from '../../service/heartbeat.js';
import { timeIn } from '../../service/histories/open-history.js';
import { runOnce } from '../../service/once.js';
import { withEditsPublished } from '../../service/open.js';
import { pollAsJson, type PollResult } from '../../service/polling/result.js';
import type { Runtime } from '../../service/runtime.js';
import { FAILED, reportFailure, setExitCode, WRONG_REQUEST } from '../failure.js';
import { describeAlert, describeAttempt, describePoll } from '../report.js';
import { print, printError, printJson, warn } from '../terminal.js';

export interface PollFlags {
  readonly at?: string;
  readonly dryRun?: boolean;
  readonly force?: boolean;
  readonly json?: boolean;
}

/** A subscription with a fault is reported, and the others go on. */
function enabledSubscriptions({ workspace }: Runtime): Subscription[] {
  const { subscriptions, faults } = workspace.load();
  for (const fault of faults.values()) printError(fault);
  if (faults.size) setExitCode(WRONG_REQUEST);
  // A follower's filters run in its owner's poll, so it neither adds a poll nor starts a paused owner.
  const enabled = subscriptions.filter((subscription) => subscription.enabled && !subscription.owner);
  if (!enabled.length) warn('there is no enabled subscription to poll');
  return enabled;
}

/** With no name asked for, each subscription gets a line with its own alerts. With one, there is just that one's line. */
function printResult(asked: string | undefined, subscription: string, result: PollResult): void {
  if (asked === undefined) printJson({ subscription, ...pollAsJson({ ...result, followers: [] }) });
  else if (asked === subscription) printJson(pollAsJson(result));
}

export async function poll(
  opened: Runtime,
  name: string | undefined,
  { at, dryRun, force, json }: PollFlags,
): Promise<void> {
  const runtime = dryRun ? opened : await withEditsPublished(opened);
  const options = { at: timeIn({ clock: 'dates' }, at), dryRun, force };
  const subscriptions = name === undefined ? enabledSubscriptions(runtime) : [runtime.workspace.subscription(name)];
  const outage = await runOnce(
    runtime,
    subscriptions,
    {
      polled(subscription, result) {
        const { alerts, warnings, errors } = result;
        warnings.forEach(warn);
        for (const error of errors)
          printError(
            `${subscription}: ${error}${dryRun ? '' : '; the poll is stored, and the filter will be run again for it'}`,
          );
        if (errors.length) setExitCode(FAILED);
        if (json) return printResult(name, subscription, result);
        if (result.owner === undefined)
          print(describePoll(subscription, result) + (dryRun ? ' (a dry run: nothing is stored or sent)' : ''));
        for (const alert of alerts) print(describeAlert(subscription, alert));
      },
      failed: (subscription, error) => reportFailure(error, subscription),
      attempted(attempt) {
        if (attempt.error !== undefined) warn(describeAttempt(attempt));
        else if (!json) print(describeAttempt(attempt));
      },
    },
    {
      ...options,
      unpolled:
        name === undefined
          ? runtime.workspace.load().subscriptions.filter(({ enabled, owner }) => !enabled && !owner)
          : [],
    },
  );
  // A run that polls only one subscription, or stores nothing, does not show that the whole works.
  const warning = name === undefined && !dryRun ? await sendHeartbeat({ ...runtime, outage }) : undefined;
  if (warning) runtime.warn(warning);
}
