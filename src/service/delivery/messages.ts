// What a poll has to say, and how that enters the outbox.
import { randomUUID } from 'node:crypto';
import type { Destination } from '../../config/destination.js';
import type { Subscription } from '../../config/subscription.js';
import { fitted } from '../../notify/excerpt.js';
import { headline, type Message } from '../../notify/message.js';
import { formatJson } from '../../oem/json.js';
import { formatDate, type Time } from '../../oem/time.js';
import type { Alert } from '../polling/filters.js';
import type { Runtime } from '../runtime.js';
import type { Failures, Outgoing, Recent, State } from '../state.js';

/** What has an outbox: a subscription, or a destination's digest. */
export type Sender = Pick<Subscription, 'name' | 'timezone' | 'filters' | 'notify' | 'notifyFailures'>;

/** Whether the outbox is one of qss's own, such as a digest's. No subscription's name starts like this. */
export const isAuxiliary = (name: string): boolean => name.startsWith('_');

/** Every commit rewrites the head, so it holds only small bodies, and few. */
const INLINE = { bytes: 2048, messages: 8 };
const RECENT = { messages: 20, bytes: 1500, totalBytes: 12_000 };

export const newMessageId = (): string => `msg_${randomUUID().replaceAll('-', '')}`;

export function destinationsOf(
  { notify, filters, notifyFailures }: Sender,
  filter: string | undefined,
): readonly Destination[] {
  return filter === undefined ? notifyFailures : (filters.find(({ name }) => name === filter)?.notify ?? notify);
}

function recentOf(message: Message, heading: Omit<Recent, 'excerpt' | 'reached'>): Recent {
  const excerpt = fitted(
    message,
    ({ alerts, omitted }) =>
      formatJson(
        message.type === 'qss.alert'
          ? { ...message, data: { ...message.data, rows: alerts[0]?.rows ?? [], omitted } }
          : { ...message, data: { ...message.data, alerts: undefined } },
      ),
    (json) => json.length <= RECENT.bytes,
    10,
  );
  return { ...heading, excerpt, reached: [] };
}

/** Shelves the bodies that are too large, and gives the change of state that puts the messages in the outbox. */
export async function prepare(
  { store, now }: Runtime,
  sender: Sender,
  before: State | undefined,
  messages: readonly Message[],
): Promise<(state: State) => State> {
  const outgoing: Outgoing[] = [];
  const recent: Recent[] = [];
  for (const message of messages) {
    const filter = message.type === 'qss.alert' ? message.data.filter : undefined;
    const heading = { id: newMessageId(), at: Date.parse(message.timestamp), title: headline(message), filter };
    const destinations = destinationsOf(sender, filter);
    recent.push(recentOf(message, heading));
    if (!destinations.length) continue;
    const body = formatJson(message);
    const inline = body.length <= INLINE.bytes && (before?.outbox?.length ?? 0) + outgoing.length < INLINE.messages;
    if (!inline) await store.blobs(sender.name).put(heading.id, body);
    const deliveries = destinations.map(({ id, title, channel: { digest } }) => ({
      to: id,
      title,
      attempts: 0,
      ...(digest && filter !== undefined ? { digest: true, due: digest.next(now(), sender.timezone) } : { due: 0 }),
    }));
    outgoing.push({
      ...heading,
      body: inline ? body : undefined,
      addressed: destinations.map(({ id }) => id),
      deliveries,
    });
  }
  return (state) => {
    if (!messages.length) return state;
    let room = RECENT.totalBytes;
    const latest = [...(state.recent ?? []), ...recent]
      .slice(-RECENT.messages)
      .reverse()
      .filter(({ excerpt }) => (room -= excerpt.length) > 0);
    return { ...state, outbox: [...(state.outbox ?? []), ...outgoing], recent: latest.reverse() };
  };
}

export interface Fault {
  readonly error: string;
  /** How long the source asked to be left alone. */
  readonly pause?: number | undefined;
}

/** The run of failures after a poll, and the news of it: once when it is long enough, and once when it is over. */
export function health(
  { name: subscription, alertAfterFailures }: Subscription,
  before: Failures | undefined,
  now: Time,
  fault?: Fault,
): { failures: Failures | undefined; news: Message[] } {
  const { count: earlier = 0, since = now, announced = false } = before ?? {};
  const [timestamp, data] = [formatDate(now), { subscription, since: formatDate(since) }];
  if (!fault)
    return {
      failures: undefined,
      news: announced ? [{ type: 'qss.recovered', timestamp, data: { ...data, failures: earlier } }] : [],
    };
  const [count, { error, pause }] = [earlier + 1, fault];
  const announce = !announced && alertAfterFailures > 0 && count >= alertAfterFailures;
  return {
    failures: { count, since, last: now, error, announced: announced || announce, pausedUntil: pause && now + pause },
    news: announce ? [{ type: 'qss.failing', timestamp, data: { ...data, failures: count, error } }] : [],
  };
}

export function alertMessage(subscription: string, at: Time, { filter, rows }: Alert): Message {
  return { type: 'qss.alert', timestamp: formatDate(at), data: { subscription, filter, rows } };
}
