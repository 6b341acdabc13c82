// How polls, alerts and deliveries read in a terminal.
import { entriesOf } from '../notify/content/entries.js';
import { groupRows, withRowsInTurn } from '../notify/content/groups.js';
import { entryLines } from '../notify/content/lines.js';
import { readableText } from '../notify/content/readable.js';
import { type FilterRows, withFirstRows } from '../notify/message.js';
import { textTable, toReadableTable } from '../notify/table.js';
import { counted, oneLine } from '../oem/text.js';
import type { Attempt } from '../service/delivery/attempt.js';
import type { PollResult } from '../service/polling/result.js';
import { TERMINAL, TERMINAL_CONTEXT } from './markup.js';
import { paint, relative, screenWidth } from './terminal.js';

const MOST_ROWS = 20;
const LONGEST_CELL = 300;
const INDENT = '  ';

export function describePoll(name: string, { status, summary }: PollResult): string {
  const counts = Object.entries(summary).flatMap(([kind, count]) => (count ? [`${count} ${kind}`] : []));
  return `${name}: ${status === 'changed' && counts.length ? counts.join(', ') : status}`;
}

/** Changes and the blocks of a text are lines, with the changed words marked. Other rows are a table. */
function rowsText(alert: FilterRows): string {
  const longest = process.stdout.isTTY ? LONGEST_CELL : Infinity;
  const groups = groupRows(alert);
  if (alert.isText || groups.some(({ pairs }) => pairs.length)) {
    const room = { change: 2 * longest, value: longest, fields: 2 * longest, context: TERMINAL_CONTEXT };
    return entryLines(entriesOf(alert, groups), alert.isText ?? false, TERMINAL, room).join('\n');
  }
  const table = toReadableTable(alert.rows);
  // Where a source has several lists, such as the sheets of a workbook, a row says which it is in.
  const places = table.rows.map((_, i) => alert.records?.[i]?.within);
  const hasPlaces = places.some(Boolean);
  const columns = hasPlaces ? [...table.columns, 'in'] : table.columns;
  const rows = hasPlaces ? table.rows.map((row, i) => [...row, places[i]]) : table.rows;
  const texts = rows.map((row) => row.map((cell, i) => (cell === undefined ? cell : readableText(cell, columns[i]))));
  return textTable({ columns, rows: texts }, Math.min(screenWidth(), 160) - INDENT.length, longest);
}

/** In a terminal a long alert is cut short; a file or a pipe gets all its rows. */
export function describeRows(alert: FilterRows, omitted = 0): string {
  const shown = process.stdout.isTTY ? withFirstRows(withRowsInTurn(alert), MOST_ROWS) : alert;
  const left = alert.rows.length - shown.rows.length + omitted;
  const more = left ? `\n… and ${counted(left, 'more row')}` : '';
  const note = alert.note ? `\n${paint('dim', oneLine(alert.note))}` : '';
  return `${rowsText(shown)}${more}${note}`.replace(/^(?=.)/gm, INDENT);
}

export function describeAlert(name: string, alert: FilterRows): string {
  const heading = paint('bold', `alert ${name}: ${oneLine(alert.filter)}`);
  return `${heading} (${counted(alert.rows.length, 'row')})\n${describeRows(alert)}`;
}

export function describeAttempt({ subscription, to, error, retryAt }: Attempt): string {
  if (error === undefined) return `${subscription}: sent by ${to}`;
  const sequel =
    retryAt === undefined
      ? 'it is kept for "qss alerts --resend"'
      : `it stays in the outbox, due again ${relative(retryAt, Date.now())}`;
  return `${subscription}: could not send by ${to}: ${error}; ${sequel}`;
}
