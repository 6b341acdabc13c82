import { historyOwnerOf, type Subscription } from '../../config/subscription.js';
import { counted, printable } from '../../oem/text.js';
import { viewsOf } from '../../service/histories/load-views.js';
import { openHistory } from '../../service/histories/open-history.js';
import { validateHistory } from '../../service/histories/snapshot.js';
import { renamingHint } from '../../service/polling/orphans.js';
import type { Runtime } from '../../service/runtime.js';
import { viewsNeededFor } from '../../service/steps/inputs.js';
import { lint, lintSettings } from '../../service/steps/lint.js';
import { HINTED_POLLS, noiseHints } from '../../service/steps/noise.js';
import { reportFailure, setExitCode, WRONG_REQUEST } from '../failure.js';
import { paint, print, printError, wallClock, warn } from '../terminal.js';

const TIMES_SHOWN = 3;

function nextTimes({ enabled, schedule, timezone }: Subscription, now: number): string {
  if (!enabled) return 'never (enabled: false)';
  const times: number[] = [];
  while (times.length < TIMES_SHOWN) {
    const next = schedule.next(times.at(-1) ?? now, timezone);
    if (next === Infinity) return 'only when asked';
    times.push(next);
  }
  return `${times.map((time) => wallClock(time, timezone)).join(', ')} (${timezone})`;
}

/** Prints a subscription's schedule and filters. Its warnings are returned, since among the queries they would be lost. */
async function checkSubscription(runtime: Runtime, subscription: Subscription): Promise<string[]> {
  const { name, owner, enabled, schedule, filters } = subscription;
  const polled = historyOwnerOf(subscription);
  const when = owner ? `at every poll of ${owner.name}` : printable(schedule.text);
  print(`${paint('bold', name)}: ${when}\n  next polls: ${nextTimes(enabled ? polled : subscription, runtime.now())}`);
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
    if (!(await runtime.store.head(polled.name)).polls) return lintSettings(subscription);
    const latest = await viewsOf(
      await openHistory(runtime, name),
      viewsNeededFor(subscription),
      undefined,
      (times) => times.length > HINTED_POLLS,
    );
    for (const each of owner ? [] : noiseHints(subscription, latest.doem))
      print(printable(runtime.workspace.redact(`  hint: ${each}`)));
    return lint(subscription, latest);
  } catch (error) {
    reportFailure(error, name);
    return [];
  }
}

async function checkHistory(runtime: Runtime, reference: string): Promise<void> {
  if (runtime.workspace.exists && runtime.workspace.names().includes(reference)) {
    const subscription = runtime.workspace.subscription(reference);
    (await checkSubscription(runtime, subscription)).forEach(warn);
    if (!(await runtime.store.head(historyOwnerOf(subscription).name)).polls) return;
  }
  const { doem } = await validateHistory(await openHistory(runtime, reference), reference, runtime.warn);
  print(`${reference} is valid: ${counted(doem.size, 'object')}, ${counted(doem.times.length, 'change set')}.`);
}

export async function check(runtime: Runtime, reference: string | undefined): Promise<void> {
  if (reference !== undefined) return checkHistory(runtime, reference);
  const { subscriptions, faults } = runtime.workspace.load();
  const warnings: string[] = [];
  for (const subscription of subscriptions) warnings.push(...(await checkSubscription(runtime, subscription)));
  for (const name of await runtime.store.names().catch(() => [])) {
    const hint = runtime.workspace.has(name) ? undefined : await renamingHint(runtime, name);
    if (hint) warnings.push(hint);
  }
  warnings.forEach(warn);
  for (const fault of faults.values()) printError(fault);
  if (faults.size) setExitCode(WRONG_REQUEST);
  else if (!process.exitCode)
    print(
      `${subscriptions.length ? '\n' : ''}The settings are valid: ${counted(subscriptions.length, 'subscription')}${warnings.length ? `, with ${counted(warnings.length, 'warning')}` : ''}.`,
    );
}
