import { clip, counted, oneLine, printable } from '../../oem/text.js';
import { formatDate } from '../../oem/time.js';
import { type AlertStatus, listAlerts, outboxAt } from '../../service/delivery/alerts.js';
import type { Attempt } from '../../service/delivery/attempt.js';
import { deliver } from '../../service/delivery/deliver.js';
import { DIGEST_PREFIX } from '../../service/delivery/outbox.js';
import { discard as discardAlerts, requeue } from '../../service/delivery/resend.js';
import { sendTest } from '../../service/delivery/test-alert.js';
import type { Runtime } from '../../service/runtime.js';
import { FAILED, reportFailure, setExitCode } from '../failure.js';
import { describeAttempt } from '../report.js';
import { print, printColumns, printError, printJson, relative, warn } from '../terminal.js';

interface AlertsFlags {
  readonly resend?: string | true;
  readonly discard?: string | true;
  readonly json?: boolean;
}

const SHORT_ID = 12;
const LONGEST_SUBJECT = 60;

function report(attempt: Attempt): void {
  if (attempt.error === undefined) return print(describeAttempt(attempt));
  warn(describeAttempt(attempt));
  setExitCode(FAILED);
}

async function resendAlerts(runtime: Runtime, name: string | undefined, id: string | undefined): Promise<void> {
  const counts = await requeue(runtime, { name, id });
  if (!counts.size) print('No alert has been given up.');
  for (const owner of counts.keys()) {
    try {
      await deliver(runtime, await outboxAt(runtime, owner), { early: true, onAttempt: report });
    } catch (error) {
      reportFailure(error, owner);
    }
  }
}

function printTable(all: readonly AlertStatus[], now: number): void {
  const status = ({ status: kind, due = 0 }: AlertStatus): string =>
    kind === 'waiting' || kind === 'digest' ? `${kind}, due ${relative(Math.max(due, now), now)}` : kind;
  const cells = all.map((alert) =>
    [
      alert.id.slice(0, SHORT_ID),
      relative(alert.at, now),
      alert.subscription.startsWith(DIGEST_PREFIX) ? '(digest)' : alert.subscription,
      clip(alert.subject ?? alert.title, LONGEST_SUBJECT),
      alert.to ?? '-',
      status(alert),
      alert.error ?? '',
    ].map(oneLine),
  );
  printColumns(['id', 'when', 'subscription', 'alert', 'to', 'status', 'error'], cells);
  if (all.some((alert) => alert.status === 'undelivered'))
    print('\n"qss alerts --resend [ID]" tries the undelivered again, and --discard deletes them.');
}

export async function alerts(
  runtime: Runtime,
  name: string | undefined,
  { resend, discard, json }: AlertsFlags,
): Promise<void> {
  const idIn = (flag: string | true): string | undefined => (flag === true ? undefined : flag);
  if (resend) return resendAlerts(runtime, name, idIn(resend));
  if (discard)
    return print(`Discarded ${counted(await discardAlerts(runtime, { name, id: idIn(discard) }), 'alert')}.`);
  const all = await listAlerts(runtime, name);
  if (json)
    printJson(
      {
        alerts: all.map(({ at, due, ...alert }) => ({
          ...alert,
          excerpt: undefined,
          at: formatDate(at),
          due: due ? formatDate(due) : undefined,
        })),
      },
      2,
    );
  else if (all.length) printTable(all, runtime.now());
  else print('There is no alert to list.');
}

export async function testAlert(runtime: Runtime, name: string): Promise<void> {
  for (const { to, error } of await sendTest(runtime, name)) {
    if (error === undefined) print(printable(`sent by ${to}`));
    else printError(`could not send by ${to}: ${error}`);
    if (error !== undefined) setExitCode(FAILED);
  }
}
