import { oneLine, printable } from '../../oem/text.js';
import type { Time } from '../../oem/time.js';
import type { Runtime } from '../../service/runtime.js';
import { type Status, statusAsJson, statuses } from '../../service/status.js';
import { paint, print, printColumns, printJson, relative } from '../terminal.js';

const HEADINGS = ['name', 'health', 'schedule', 'polls', 'last poll', 'last change', 'next poll', 'outbox'];

function cells(
  { name, health, history, schedule = '-', polls, lastPoll, lastChange, nextPoll, waiting, undelivered }: Status,
  now: Time,
): string[] {
  const outbox = [waiting && `${waiting} waiting`, undelivered && `${undelivered} given up`].filter(Boolean).join(', ');
  return [
    name,
    health,
    history === undefined ? schedule : `with ${history}`,
    String(polls),
    ...[lastPoll, lastChange, nextPoll].map((time) => relative(time, now)),
    outbox || '-',
  ].map(oneLine);
}

export async function list(runtime: Runtime, { json }: { json?: boolean }): Promise<void> {
  const all = await statuses(runtime);
  if (json) return printJson({ subscriptions: all.map(statusAsJson) }, 2);
  if (!all.length) return print('There is no subscription yet. Each is a YAML file in subscriptions/.');
  printColumns(
    HEADINGS,
    all.map((status) => cells(status, runtime.now())),
  );
  for (const { name, error } of all) if (error) print(`\n${paint('red', printable(name))}: ${printable(error)}`);
}
