// How a message enters an outbox.
import { randomUUID } from 'node:crypto';
import { type Excerpt, renderToFit } from '../../notify/excerpt.js';
import { headline, type Message } from '../../notify/message.js';
import { formatJson } from '../../oem/json.js';
import { formatDate, type Time } from '../../oem/time.js';
import type { OutboxState, OutgoingMessage, RecentMessage } from '../state.js';
import type { Alert } from '../steps/filter-runner.js';
import type { DeliveryContext } from './context.js';
import type { Outbox } from './outbox.js';

/** Every commit rewrites the head, so the head holds only a few small bodies. The others are blobs. */
const INLINE = { bytes: 2048, messages: 8 };
/** How many of the latest messages are kept for the lists of alerts, and how much of them. */
const RECENT = { messages: 20, rows: 10, bytes: 1500, totalBytes: 12_000 };

export const newMessageId = (): string => `msg_${randomUUID().replaceAll('-', '')}`;

/** The message for an alert of the poll at `pollTime`. A late alert keeps the time of the poll that it is for. */
export function alertMessage(subscription: string, pollTime: Time, { at = pollTime, filter, rows }: Alert): Message {
  return { type: 'qss.alert', timestamp: formatDate(at), data: { subscription, filter, rows } };
}

function excerptOf(message: Message): string {
  const render = ({ alerts, omitted }: Excerpt): string =>
    formatJson(
      message.type === 'qss.alert'
        ? { ...message, data: { ...message.data, rows: alerts[0]?.rows ?? [], omitted } }
        : { ...message, data: { ...message.data, alerts: undefined } },
    );
  return renderToFit(message, render, (json) => json.length <= RECENT.bytes, RECENT.rows);
}

/** The newest of the messages, as many as there is room for. */
function newestOf(messages: readonly RecentMessage[]): RecentMessage[] {
  const kept: RecentMessage[] = [];
  let size = 0;
  for (const message of messages.slice(-RECENT.messages).reverse()) {
    size += message.excerpt.length;
    if (size >= RECENT.totalBytes) break;
    kept.unshift(message);
  }
  return kept;
}

/** A change of state that adds messages to an outbox. */
export type Enqueue = <S extends OutboxState>(state: S) => S;

/**
 * Stores the bodies that are too large for the head, and returns the change of state that puts the messages into the
 * outbox. The caller commits that, together with whatever the messages are about.
 */
export async function prepareMessages(
  { store, now }: Pick<DeliveryContext, 'store' | 'now'>,
  outbox: Outbox,
  before: OutboxState | undefined,
  messages: readonly Message[],
): Promise<Enqueue> {
  const outgoing: OutgoingMessage[] = [];
  const recent: RecentMessage[] = [];
  for (const message of messages) {
    const filter = message.type === 'qss.alert' ? message.data.filter : undefined;
    const header = { id: newMessageId(), at: Date.parse(message.timestamp), title: headline(message), filter };
    const destinations = outbox.destinationsFor(filter);
    recent.push({ ...header, excerpt: excerptOf(message), reached: [] });
    if (!destinations.length) continue;
    const body = formatJson(message);
    const isInline = body.length <= INLINE.bytes && (before?.outbox?.length ?? 0) + outgoing.length < INLINE.messages;
    if (!isInline) await store.blobs(outbox.key).put(header.id, body);
    const deliveries = destinations.map(({ id, title, channel }) => {
      // Only alerts wait for a digest. A message about failures goes at once.
      const digest = filter === undefined ? undefined : channel.settings.digest;
      const timing = digest ? { digest: true, due: digest.next(now(), outbox.timezone) } : { due: 0 };
      return { to: id, title, attempts: 0, ...timing };
    });
    const addressed = destinations.map(({ id }) => id);
    outgoing.push({ ...header, body: isInline ? body : undefined, addressed, deliveries });
  }
  return (state) => {
    if (!messages.length) return state;
    return {
      ...state,
      outbox: [...(state.outbox ?? []), ...outgoing],
      recent: newestOf([...(state.recent ?? []), ...recent]),
    };
  };
}
