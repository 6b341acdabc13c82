import { counted } from '../oem/text.js';
import { alertsIn, type DatedAlert, type Message, rowCount } from './message.js';

/** As much of a message as a channel has room for. */
export interface Excerpt {
  readonly message: Message;
  /** The message's alerts, with only the rows that are shown. */
  readonly alerts: readonly DatedAlert[];
  /** How many rows are left out. */
  readonly omitted: number;
}

export const MOST_ROWS = 100;

/** The message with at most this many rows. Its alerts take turns, so that a long one cannot fill a digest. */
export function firstRows(message: Message, most = MOST_ROWS): Excerpt {
  const total = rowCount(message);
  const count = Math.min(most, total);
  const shares = alertsIn(message).map((alert) => ({ alert, rows: 0 }));
  let left = count;
  while (left > 0) {
    for (const share of shares) {
      if (left === 0 || share.rows === share.alert.rows.length) continue;
      share.rows++;
      left--;
    }
  }
  const alerts = shares.flatMap(({ alert, rows }) => (rows ? [{ ...alert, rows: alert.rows.slice(0, rows) }] : []));
  return { message, alerts, omitted: total - count };
}

/** Renders the message with as many rows as fit, which may be none. The count is found by bisection. */
export function renderToFit<T>(
  message: Message,
  render: (excerpt: Excerpt) => T,
  fits: (rendered: T) => boolean,
  most = MOST_ROWS,
): T {
  let low = 0;
  let high = Math.min(most, rowCount(message));
  let best: T | undefined;
  for (let count = high; low < high; count = Math.ceil((low + high) / 2)) {
    const rendered = render(firstRows(message, count));
    if (fits(rendered)) {
      low = count;
      best = rendered;
    } else high = count - 1;
  }
  return best ?? render(firstRows(message, 0));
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
