import type { Fields } from '../oem/document.js';
import { parseJson } from '../oem/json.js';
import { counted } from '../oem/text.js';

export interface AlertData {
  readonly subscription: string;
  readonly filter: string;
  readonly rows: readonly Fields[];
}

export interface DatedAlert extends AlertData {
  readonly timestamp: string;
}

/** A message to a destination. As JSON, it is a webhook's body. */
export type Message = { readonly timestamp: string } & (
  | { readonly type: 'qss.alert'; readonly data: AlertData }
  | { readonly type: 'qss.test'; readonly data: AlertData }
  | { readonly type: 'qss.digest'; readonly data: { alerts: readonly DatedAlert[] } }
  | {
      readonly type: 'qss.failing';
      readonly data: { subscription: string; failures: number; since: string; error: string };
    }
  | { readonly type: 'qss.recovered'; readonly data: { subscription: string; failures: number; since: string } }
);

/** Reads a message back from the JSON that the outbox holds. */
export function parseMessage(body: string): Message {
  return parseJson(body, Infinity) as unknown as Message;
}

export function headline({ type, data }: Message): string {
  switch (type) {
    case 'qss.alert':
      return `${data.subscription}: ${data.filter} (${counted(data.rows.length, 'row')})`;
    case 'qss.test':
      return `${data.subscription}: a test alert`;
    case 'qss.digest': {
      const names = [...new Set(data.alerts.map(({ subscription }) => subscription))];
      return `${counted(data.alerts.length, 'alert')} from ${names.length > 3 ? counted(names.length, 'subscription') : names.join(', ')}`;
    }
    case 'qss.failing':
      return `${data.subscription} is failing`;
    case 'qss.recovered':
      return `${data.subscription} has recovered`;
  }
}

/** What a message with no rows has to say. */
export function explanation({ type, data }: Message): string {
  if (type !== 'qss.failing' && type !== 'qss.recovered') return '';
  const failed = `${counted(data.failures, 'poll')} in a row failed, from ${data.since} on.`;
  return type === 'qss.failing'
    ? `${failed} Nothing in the history is lost.\n\n${data.error}`
    : `${failed} The latest one worked.`;
}

export function alertsIn({ type, timestamp, data }: Message): readonly DatedAlert[] {
  if (type === 'qss.digest') return data.alerts;
  return 'rows' in data ? [{ ...data, timestamp }] : [];
}

export function rowCount(message: Message): number {
  return alertsIn(message).reduce((sum, { rows }) => sum + rows.length, 0);
}

/** What a failed attempt tells the outbox about the next one. */
export interface RetryAdvice {
  /** No later attempt could succeed, so the message is given up. */
  readonly permanent?: boolean;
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
