// The latest messages of an outbox, which are kept to be read, and to be sent again.
import { type Excerpt, excerptAsJson, renderToFit } from '../../notify/excerpt.js';
import { type Message, parseMessage } from '../../notify/message.js';
import type { BlobStore, Store } from '../../store/store.js';
import { KEPT_PREFIX, type MessageHeader, type OutboxState, type RecentMessage } from '../state.js';

/** How many messages are kept, and how much of them stands in the head, which every commit rewrites. */
const RECENT = { messages: 20, rows: 10, bytes: 1500, totalBytes: 12_000 };
/** A message of more characters is not kept whole. */
const LONGEST_KEPT = 1_000_000;

function excerptOf(message: Message): { json: string; isWhole: boolean } {
  const render = (excerpt: Excerpt): ReturnType<typeof excerptOf> => ({
    json: excerptAsJson(excerpt),
    isWhole: excerpt.omitted === 0 && message.type !== 'qss.digest',
  });
  return renderToFit(message, render, ({ json }) => json.length <= RECENT.bytes, RECENT.rows);
}

/** Makes a message's entry for the list, and stores the message as a blob if the entry cannot hold all of it. */
export async function keepMessage(
  blobs: BlobStore,
  header: MessageHeader,
  message: Message,
  body: string,
): Promise<RecentMessage> {
  const { json: excerpt, isWhole } = excerptOf(message);
  const kept = !isWhole && body.length <= LONGEST_KEPT;
  if (kept) await blobs.put(KEPT_PREFIX + header.id, body);
  return { ...header, excerpt, reached: [], ...(kept && { kept }) };
}

/** Deletes the blobs of all but these messages. */
export async function dropOtherKept(blobs: BlobStore, messages: readonly RecentMessage[]): Promise<void> {
  const wanted = new Set(messages.map(({ id }) => KEPT_PREFIX + id));
  for (const key of await blobs.keys()) if (key.startsWith(KEPT_PREFIX) && !wanted.has(key)) await blobs.remove(key);
}

/** The newest of the messages, as many as there is room for. */
export function newestOf(messages: readonly RecentMessage[]): RecentMessage[] {
  const kept: RecentMessage[] = [];
  let size = 0;
  for (const message of messages.slice(-RECENT.messages).reverse()) {
    size += message.excerpt.length;
    if (size >= RECENT.totalBytes) break;
    kept.unshift(message);
  }
  return kept;
}

/** Whether a later `qss.failing` or a `qss.recovered` has been made since the `qss.failing` with this id. */
export async function isSuperseded(store: Store<OutboxState>, key: string, id: string): Promise<boolean> {
  const { recent = [] } = (await store.head(key)).state ?? {};
  // If the message has dropped off the list, all that are on it are later.
  const later = recent.slice(recent.findIndex((each) => each.id === id) + 1);
  return later.some(({ excerpt }) => ['qss.failing', 'qss.recovered'].includes(parseMessage(excerpt).type));
}

export interface KeptMessage {
  readonly message: Message;
  /** False if only the message's first rows have been kept. Its `data.omitted` then counts the others. */
  readonly isWhole: boolean;
}

export async function readKept(blobs: BlobStore, { id, excerpt, kept }: RecentMessage): Promise<KeptMessage> {
  if (kept) return { message: parseMessage(await blobs.get(KEPT_PREFIX + id)), isWhole: true };
  const message = parseMessage(excerpt);
  if (message.type === 'qss.digest') return { message: { ...message, data: { alerts: [] } }, isWhole: false };
  const { omitted, ...data } = message.data as { omitted?: number };
  return omitted ? { message, isWhole: false } : { message: { ...message, data } as Message, isWhole: true };
}
