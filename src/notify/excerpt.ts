import { formatJson } from '../oem/json.js';
import { counted, oneLine } from '../oem/text.js';
import { titleOrName } from './content/subject.js';
import { localTime } from './content/time.js';
import {
  alertsIn,
  type DatedAlert,
  givenFilterName,
  type Message,
  rowCount,
  type SubscriptionInfo,
  withFirstRows,
} from './message.js';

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
  const alerts = shares.flatMap(({ alert, rows }) => (rows ? [withFirstRows(alert, rows)] : []));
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

/** An excerpt in a webhook's form. An alert gains `omitted`, and a digest loses its alerts. */
export function excerptAsJson({ message, alerts: [shown], omitted }: Excerpt): string {
  const data =
    message.type === 'qss.alert'
      ? { ...withFirstRows(message.data, shown?.rows.length ?? 0), omitted }
      : { ...message.data, alerts: undefined };
  return formatJson({ ...message, data });
}

export function omissionNote({ omitted, alerts }: Excerpt): string {
  return omitted ? `${counted(omitted, alerts.length ? 'more row' : 'row')} did not fit in this message.` : '';
}

/** What stands above an alert's entries, if anything needs to. */
export function sectionTitle(alert: DatedAlert, { type }: Message, timeZone: string): string {
  const filter = type === 'qss.test' ? '' : givenFilterName(alert);
  if (type !== 'qss.digest') return oneLine(filter);
  return oneLine(`${[titleOrName(alert), filter].filter(Boolean).join(': ')}, ${localTime(alert.timestamp, timeZone)}`);
}

/** The subscription that a message is about. A digest has none, since each of its alerts has its own. */
export function subscriptionOf(message: Message): SubscriptionInfo | undefined {
  if (message.type === 'qss.digest') return undefined;
  return message.type === 'qss.poll' ? message.data.alerts[0] : message.data;
}

export interface NamedLink {
  readonly label: 'Source' | 'History';
  readonly address: string;
}

export function linksOf(subscription: SubscriptionInfo | undefined): NamedLink[] {
  const { source, history } = subscription?.links ?? {};
  return [
    ...(source ? [{ label: 'Source', address: source } as const] : []),
    ...(history ? [{ label: 'History', address: history } as const] : []),
  ];
}

/** The note on noise that stands under one of a message's alerts. The alerts of one poll have it once, under the last. */
export function noteUnder(alert: DatedAlert, { alerts }: Excerpt): string {
  const isOfSamePoll = ({ subscription, timestamp, note }: DatedAlert): boolean =>
    subscription === alert.subscription && timestamp === alert.timestamp && note === alert.note;
  return alerts.findLast(isOfSamePoll) === alert ? oneLine(alert.note ?? '') : '';
}
