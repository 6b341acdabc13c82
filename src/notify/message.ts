import type { Fields } from '../oem/document.js';
import { counted } from '../oem/text.js';

export interface AlertData {
  readonly subscription: string;
  readonly filter: string;
  readonly rows: readonly Fields[];
}

export interface DatedAlert extends AlertData {
  readonly timestamp: string;
}

/** What is sent. As JSON, it is a webhook's body. */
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

/** A message as the outbox holds it: every attempt sends the same bytes under the same id. */
export interface Envelope {
  readonly id: string;
  readonly body: string;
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
  return type === 'qss.digest' ? data.alerts : 'rows' in data ? [{ ...data, timestamp }] : [];
}

export function rowCount(message: Message): number {
  return alertsIn(message).reduce((sum, { rows }) => sum + rows.length, 0);
}

export interface Advice {
  /** It is not tried again. */
  readonly permanent?: boolean;
  /** The wait that the receiver asked for. */
  readonly retryAfter?: number | undefined;
  /** Where only some of the recipients were refused, those. */
  readonly refused?: readonly string[] | undefined;
}

export class DeliveryError extends Error {
  constructor(
    message: string,
    readonly advice: Advice = {},
  ) {
    super(message);
  }
}
