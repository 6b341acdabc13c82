// How polls, alerts and deliveries read in a terminal.
import { textTable, toReadableTable } from '../notify/table.js';
import type { Fields } from '../oem/document.js';
import { counted, oneLine } from '../oem/text.js';
import type { Attempt } from '../service/delivery/attempt.js';
import type { PollResult } from '../service/polling/result.js';
import type { Alert } from '../service/steps/filter-runner.js';
import { paint, relative, screenWidth } from './terminal.js';

const MOST_ROWS = 20;
const LONGEST_CELL = 300;
const INDENT = '  ';

export function describePoll(name: string, { status, summary }: PollResult): string {
  const counts = Object.entries(summary).flatMap(([kind, count]) => (count ? [`${count} ${kind}`] : []));
  return `${name}: ${status === 'changed' && counts.length ? counts.join(', ') : status}`;
}

/** In a terminal a long alert is cut short; a file or a pipe gets all of it. */
export function describeRows(rows: readonly Fields[], omitted = 0): string {
  const shown = process.stdout.isTTY ? rows.slice(0, MOST_ROWS) : rows;
  const table = textTable(
    toReadableTable(shown),
    Math.min(screenWidth(), 160) - INDENT.length,
    process.stdout.isTTY ? LONGEST_CELL : Infinity,
  );
  const left = rows.length - shown.length + omitted;
  const more = left ? `\n… and ${counted(left, 'more row')}` : '';
  return `${table}${more}`.replace(/^(?=.)/gm, INDENT);
}

export function describeAlert(name: string, { filter, rows }: Omit<Alert, 'at'>): string {
  return `${paint('bold', `alert ${name}: ${oneLine(filter)}`)} (${counted(rows.length, 'row')})\n${describeRows(rows)}`;
}

export function describeAttempt({ subscription, to, error, retryAt }: Attempt): string {
  if (error === undefined) return `${subscription}: sent by ${to}`;
  const sequel =
    retryAt === undefined
      ? 'it is kept for "qss alerts --resend"'
      : `it stays in the outbox, due again ${relative(retryAt, Date.now())}`;
  return `${subscription}: could not send by ${to}: ${error}; ${sequel}`;
}
