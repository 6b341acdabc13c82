import type { Subscription } from '../../config/subscription.js';
import { RECENT_POLLS, restlessFields } from '../../doem/noise.js';
import { counted, printable } from '../../oem/text.js';
import { needsOf } from '../../service/histories/cache.js';
import { openHistory, viewsOf } from '../../service/histories/inspect.js';
import { validated } from '../../service/histories/snapshot.js';
import { doubts, lint } from '../../service/polling/lint.js';
import type { Runtime } from '../../service/runtime.js';
import { reportFailure, setExitCode, WRONG_REQUEST } from '../failure.js';
import { paint, print, printError, wallClock, warn } from '../terminal.js';

const TIMES_SHOWN = 3;

function nextTimes({ enabled, schedule, timezone }: Subscription, now: number): string {
  if (!enabled) return 'never (enabled: false)';
  const times = [schedule.next(now, timezone)];
  if (times[0] === Infinity) return 'only when asked';
  while (times.length < TIMES_SHOWN) times.push(schedule.next(times.at(-1)!, timezone));
  return `${times.map((time) => wallClock(time, timezone)).join(', ')} (${timezone})`;
}

/** Resolves to its warnings, which would be lost among the queries that it prints. */
async function checkSubscription(runtime: Runtime, subscription: Subscription): Promise<string[]> {
  const { name, schedule, filters } = subscription;
  print(`${paint('bold', name)}: ${printable(schedule.text)}\n  next polls: ${nextTimes(subscription, runtime.now())}`);
  for (const filter of filters) {
    const targets = filter.notify.map(({ title }) => title).join('; ') || 'the log only';
    print(
      printable(
        runtime.workspace.redact(
          `  filter ${filter.name}, to ${targets}:\n${filter.query.text.trim().replace(/^/gm, '    ')}`,
        ),
      ),
    );
  }
  try {
    if (!(await runtime.store.head(name)).polls) return doubts(subscription);
    const latest = await viewsOf(
      await openHistory(runtime, name),
      needsOf(subscription),
      undefined,
      (times) => times.length > RECENT_POLLS,
    );
    // All the blocks of a text have the same paths, so to ignore one would be to ignore them all.
    const restless = subscription.source.extract ? [] : restlessFields(latest.doem);
    for (const { path, changed, polls } of restless)
      print(
        printable(
          `  hint: ${path} changed at ${changed} of the last ${polls} polls; if that is noise, add it to "ignore"`,
        ),
      );
    return lint(subscription, latest);
  } catch (error) {
    reportFailure(error, name);
    return [];
  }
}

async function checkHistory(runtime: Runtime, reference: string): Promise<void> {
  if (runtime.workspace.exists && runtime.workspace.names().includes(reference)) {
    (await checkSubscription(runtime, runtime.workspace.subscription(reference))).forEach(warn);
    if (!(await runtime.store.head(reference)).polls) return;
  }
  const { doem } = await validated(runtime, await openHistory(runtime, reference), reference);
  print(`${reference} is valid: ${counted(doem.size, 'object')}, ${counted(doem.times.length, 'change set')}.`);
}

export async function check(runtime: Runtime, reference: string | undefined): Promise<void> {
  if (reference !== undefined) return checkHistory(runtime, reference);
  const { subscriptions, faults } = runtime.workspace.load();
  const warnings: string[] = [];
  for (const subscription of subscriptions) warnings.push(...(await checkSubscription(runtime, subscription)));
  warnings.forEach(warn);
  for (const fault of faults.values()) printError(fault);
  if (faults.size) setExitCode(WRONG_REQUEST);
  else if (!process.exitCode)
    print(
      `${subscriptions.length ? '\n' : ''}The settings are valid: ${counted(subscriptions.length, 'subscription')}${warnings.length ? `, with ${counted(warnings.length, 'warning')}` : ''}.`,
    );
}
