import { counted } from '../oem/text.js';
import { alertsIn, type DatedAlert, type Message, rowCount } from './message.js';

/** As much of a message as a channel has room for. */
export interface Excerpt {
  readonly message: Message;
  /** With the rows that are shown. */
  readonly alerts: readonly DatedAlert[];
  /** How many rows are left out. */
  readonly omitted: number;
}

export const MOST_ROWS = 100;

/** The rows are dealt out in turn, so that a long alert does not push the others out of a digest. */
function excerptOf(message: Message, count: number): Excerpt {
  const all = alertsIn(message);
  const shares = all.map(() => 0);
  for (let left = count; left > 0;)
    for (let i = 0; i < all.length && left > 0; i++)
      if (shares[i]! < all[i]!.rows.length) [shares[i], left] = [shares[i]! + 1, left - 1];
  const alerts = all.flatMap((alert, i) => (shares[i] ? [{ ...alert, rows: alert.rows.slice(0, shares[i]) }] : []));
  return { message, alerts, omitted: rowCount(message) - count };
}

/** The rendering with the most rows that fits, or else the one with none. */
export function fitted<T>(
  message: Message,
  render: (excerpt: Excerpt) => T,
  fits: (rendered: T) => boolean,
  most = MOST_ROWS,
): T {
  let [low, high] = [0, Math.min(most, rowCount(message))];
  let best: T | undefined;
  for (let count = high; low < high; count = Math.ceil((low + high) / 2)) {
    const rendered = render(excerptOf(message, count));
    if (fits(rendered)) [low, best] = [count, rendered];
    else high = count - 1;
  }
  return best ?? render(excerptOf(message, 0));
}

export function omissionNote({ omitted, alerts }: Excerpt): string {
  return omitted ? `${counted(omitted, alerts.length ? 'more row' : 'row')} did not fit in this message.` : '';
}

export function localTime(timestamp: string, timeZone: string): string {
  return new Date(timestamp).toLocaleString('en-GB', { timeZone, dateStyle: 'medium', timeStyle: 'long' });
}

/** What stands above an alert's rows in a digest. */
export function sectionTitle({ subscription, filter, timestamp }: DatedAlert, timeZone: string): string {
  return `${subscription}: ${filter}, ${localTime(timestamp, timeZone)}`;
}
