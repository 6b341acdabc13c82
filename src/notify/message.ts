import type { Caption } from '../oem/caption.js';
import type { Fields } from '../oem/document.js';
import { parseJson } from '../oem/json.js';
import { counted } from '../oem/text.js';
import type { Shorthand } from '../query/chorel/short-filter.js';

/** The record that a row is about. */
export interface RowRecord extends Caption {
  /** The value of the record's key, declared or inferred. */
  readonly key?: string | undefined;
  /** Where the record is, such as `products[K-1]`. */
  readonly path?: string | undefined;
  /** The records around it, or its list if the source has others. */
  readonly within?: string | undefined;
}

/** What a filter gave at one poll. */
export interface FilterRows {
  readonly filter: string;
  readonly rows: readonly Fields[];
  /** The event of a short filter. */
  readonly on?: Shorthand['on'];
  /** The rows are about the blocks of a text. */
  readonly isText?: boolean;
  /** The record of each row, by the row's position. The list may be shorter than `rows`. */
  readonly records?: readonly RowRecord[] | undefined;
  /** Set if the poll changed nothing but likely noise: a sentence that says so, and what to do. */
  readonly note?: string | undefined;
}

export interface Links {
  readonly source?: string | undefined;
  /** The change in the web app or, for a message about failures, the subscription there. */
  readonly history?: string | undefined;
}

/** The subscription that a message is about. Its title and links are not stored, but added when the message is sent. */
export interface SubscriptionInfo {
  readonly subscription: string;
  readonly subscriptionTitle?: string | undefined;
  readonly links?: Links;
}

export interface AlertData extends FilterRows, SubscriptionInfo {}

export interface DatedAlert extends AlertData {
  readonly timestamp: string;
}

interface FailureData extends SubscriptionInfo {
  readonly failures: number;
  readonly since: string;
}

interface UndeliveredData extends SubscriptionInfo {
  /** The id of the alert that was given up, and the title of its destination. */
  readonly id: string;
  readonly to: string;
  readonly error: string;
}

/** A message to a destination. As JSON, it is a webhook's body. */
export type Message = { readonly timestamp: string } & (
  | { readonly type: 'qss.alert'; readonly data: AlertData }
  | { readonly type: 'qss.test'; readonly data: AlertData }
  | { readonly type: 'qss.digest'; readonly data: { alerts: readonly DatedAlert[] } }
  // The alerts of one poll, joined for a person to read. No webhook, command or template gets this type.
  | { readonly type: 'qss.poll'; readonly data: { alerts: readonly DatedAlert[] } }
  | { readonly type: 'qss.failing'; readonly data: FailureData & { error: string; reminder?: boolean } }
  | { readonly type: 'qss.recovered'; readonly data: FailureData }
  | { readonly type: 'qss.undelivered'; readonly data: UndeliveredData }
);

/** Reads a message back from the JSON that the outbox holds. */
export function parseMessage(body: string): Message {
  return parseJson(body, Infinity) as unknown as Message;
}

/** Names a message by its subscription and filter. Programs know it as `title`; people read `subjectOf` instead. */
export function headline({ type, data }: Message): string {
  switch (type) {
    case 'qss.alert':
      return `${data.subscription}: ${data.filter} (${counted(data.rows.length, 'row')})`;
    case 'qss.test':
      return `${data.subscription}: a test alert`;
    case 'qss.poll':
    case 'qss.digest': {
      const names = [...new Set(data.alerts.map(({ subscription }) => subscription))];
      return `${counted(data.alerts.length, 'alert')} from ${names.length > 3 ? counted(names.length, 'subscription') : names.join(', ')}`;
    }
    case 'qss.failing':
      return `${data.subscription} is failing`;
    case 'qss.recovered':
      return `${data.subscription} has recovered`;
    case 'qss.undelivered':
      return `${data.subscription}: an alert was not delivered`;
  }
}

/** What a message with no rows has to say. */
export function explanation({ type, data }: Message, writeTime = (time: string): string => time): string {
  if (type === 'qss.undelivered')
    return `An alert for ${data.to} was given up: ${data.error}\n\nIt is kept, and so is any other that follows it. "qss alerts" lists them, and "qss alerts --resend" tries them again.`;
  if (type !== 'qss.failing' && type !== 'qss.recovered') return '';
  const failed =
    data.failures === 1
      ? `A poll failed at ${writeTime(data.since)}.`
      : `${counted(data.failures, 'poll')} in a row failed, from ${writeTime(data.since)} on.`;
  return type === 'qss.failing'
    ? `${failed} Nothing in the history is lost.\n\n${data.error}`
    : `${failed} The latest one worked.`;
}

export function alertsIn({ type, timestamp, data }: Message): readonly DatedAlert[] {
  if (type === 'qss.digest' || type === 'qss.poll') return data.alerts;
  return 'rows' in data ? [{ ...data, timestamp }] : [];
}

/** The name that the user gave a filter. It is empty for a default name, such as `added`, which tells a reader nothing. */
export function givenFilterName({ filter, on }: Pick<FilterRows, 'filter' | 'on'>): string {
  return filter.replace(/_\d+$/, '') === (on ?? 'filter') ? '' : filter;
}

export function withFirstRows<A extends FilterRows>(alert: A, count: number): A {
  const { rows, records } = alert;
  return { ...alert, rows: rows.slice(0, count), ...(records && { records: records.slice(0, count) }) };
}

export function rowCount(message: Message): number {
  return alertsIn(message).reduce((sum, { rows }) => sum + rows.length, 0);
}

/** What a failed attempt tells the outbox about the next one. */
export interface RetryAdvice {
  /** No later attempt could succeed, so the message is given up. */
  readonly permanent?: boolean;
  /** Set if the receiver works, and objects to this message: to its size, or to what it holds. */
  readonly cause?: 'size' | 'content' | undefined;
  /** The wait that the receiver asked for, in milliseconds. */
  readonly retryAfter?: number | undefined;
  /** The recipients who were refused, if the others got the message. */
  readonly refused?: readonly string[] | undefined;
}

export class DeliveryError extends Error {
  constructor(
    message: string,
    readonly advice: RetryAdvice = {},
  ) {
    super(message);
  }
}
