import type { Subscription } from '../../config/subscription.js';
import { RECENT_POLLS, restlessFields } from '../../doem/noise.js';
import { counted } from '../../notify/message.js';
import { harmless } from '../../notify/table.js';
import type { Context } from '../../service/context.js';
import { lint } from '../../service/lint.js';
import { needsOf } from '../../service/histories.js';
import { openHistory, viewsOf } from '../../service/inspect.js';
import { validated } from '../../service/snapshot.js';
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

async function checkSubscription(context: Context, subscription: Subscription): Promise<void> {
  const { name, schedule, filters } = subscription;
  print(`${paint('bold', name)}: ${harmless(schedule.text)}\n  next polls: ${nextTimes(subscription, context.now())}`);
  for (const filter of filters) {
    const targets = filter.notify.map(({ title }) => title).join('; ') || 'the log only';
    print(
      harmless(
        context.workspace.redact(
          `  filter ${filter.name}, to ${targets}:\n${filter.query.text.trim().replace(/^/gm, '    ')}`,
        ),
      ),
    );
  }
  try {
    if (!(await context.store.head(name)).polls) return;
    const latest = await viewsOf(
      await openHistory(context, name),
      needsOf(subscription),
      undefined,
      (times) => times.length > RECENT_POLLS,
    );
    lint(subscription, latest).forEach(warn);
    for (const { path, changed, polls } of restlessFields(latest.doem))
      print(
        harmless(
          `  hint: ${path} changed at ${changed} of the last ${polls} polls; if that is noise, add it to "ignore"`,
        ),
      );
  } catch (error) {
    reportFailure(error, name);
  }
}

async function checkHistory(context: Context, reference: string): Promise<void> {
  if (context.workspace.exists && context.workspace.names().includes(reference)) {
    await checkSubscription(context, context.workspace.subscription(reference));
    if (!(await context.store.head(reference)).polls) return;
  }
  const { doem } = await validated(context, await openHistory(context, reference), reference);
  print(`${reference} is valid: ${counted(doem.size, 'object')}, ${counted(doem.times.length, 'change set')}.`);
}

export async function check(context: Context, reference: string | undefined): Promise<void> {
  if (reference !== undefined) return checkHistory(context, reference);
  const { subscriptions, faults } = context.workspace.load();
  for (const subscription of subscriptions) await checkSubscription(context, subscription);
  for (const fault of faults.values()) printError(fault);
  if (faults.size) setExitCode(WRONG_REQUEST);
  else if (!process.exitCode)
    print(
      `${subscriptions.length ? '\n' : ''}The settings are valid: ${counted(subscriptions.length, 'subscription')}.`,
    );
}
