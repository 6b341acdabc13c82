// What has become of the alerts, and what can be done about those that did not arrive.
import { distinct } from '../../config/destination.js';
import { send } from '../../notify/channels.js';
import type { Message } from '../../notify/message.js';
import { messageOf, RequestError } from '../../oem/errors.js';
import { formatJson } from '../../oem/json.js';
import { formatDate, type Time } from '../../oem/time.js';
import { DAMAGED } from '../polling/failing.js';
import type { Runtime } from '../runtime.js';
import type { Heading, Outgoing } from '../state.js';
import { allDestinations, storedDigests } from './digest.js';
import { isAuxiliary, newMessageId, type Sender } from './messages.js';
import { amend, type Attempt, sendContext, UNDELIVERED, waiting } from './outbox.js';

export interface AlertStatus extends Heading {
  readonly subscription: string;
  /** `logged`: it had no destination. `undelivered`: it was given up, and is kept. */
  readonly status: 'sent' | 'logged' | 'waiting' | 'digest' | 'undelivered';
  /** The message as JSON with its first rows, if it is one of the latest. */
  readonly excerpt?: string | undefined;
  readonly to?: string;
  readonly attempts?: number;
  readonly due?: Time;
  readonly error?: string | undefined;
}

async function undelivered({ store }: Runtime, name: string): Promise<Map<string, Outgoing>> {
  const shelf = store.blobs(name);
  const found = new Map<string, Outgoing>();
  for (const key of await shelf.keys())
    if (key.startsWith(UNDELIVERED)) found.set(key, JSON.parse(await shelf.get(key)) as Outgoing);
  return new Map([...found].sort(([, a], [, b]) => a.at - b.at));
}

async function ownersOf({ workspace, store }: Runtime, name: string | undefined): Promise<string[]> {
  const stored = await store.names();
  if (name === undefined) return stored;
  if (!stored.includes(name) && !workspace.has(name)) throw workspace.unknown(name);
  return [name];
}

/** A line for each delivery that waits or was given up, and for the latest that were made; oldest first. */
export async function listAlerts(runtime: Runtime, name?: string): Promise<AlertStatus[]> {
  const all: AlertStatus[] = [];
  for (const subscription of await ownersOf(runtime, name)) {
    try {
      const { state } = await runtime.store.head(subscription);
      const heading = ({ id, at, title, filter }: Heading): Omit<AlertStatus, 'status'> => ({
        excerpt: state?.recent?.find((recent) => recent.id === id)?.excerpt,
        id,
        at,
        subscription,
        title,
        filter,
      });
      const open = waiting(state).map(
        ({ message, delivery: { title: to, attempts, due, digest, error } }): AlertStatus => ({
          ...heading(message),
          status: digest ? 'digest' : 'waiting',
          to,
          attempts,
          due,
          error:
            isAuxiliary(subscription) || runtime.workspace.has(subscription)
              ? error
              : 'it waits until its subscription is back',
        }),
      );
      for (const message of (await undelivered(runtime, subscription)).values()) {
        const { title: to, attempts, error } = message.deliveries[0]!;
        open.push({ ...heading(message), status: 'undelivered', to, attempts, error });
      }
      for (const recent of state?.recent ?? []) {
        for (const to of recent.reached) all.push({ ...heading(recent), status: 'sent', to });
        if (!recent.reached.length && !open.some(({ id }) => id === recent.id))
          all.push({ ...heading(recent), status: 'logged' });
      }
      for (const each of open) all.push(each);
    } catch (error) {
      if (name !== undefined) throw error;
      runtime.warn(`${subscription}: ${messageOf(error)}`);
    }
  }
  return all.sort((a, b) => a.at - b.at);
}

/** The subscription, or the digest, that has this outbox. */
export async function senderNamed(runtime: Runtime, name: string): Promise<Sender> {
  const { workspace } = runtime;
  if (name.startsWith(DAMAGED)) return { ...workspace.subscription(name.slice(DAMAGED.length)), name };
  const digests = isAuxiliary(name) ? await storedDigests(runtime, workspace.load().subscriptions) : [];
  return digests.find((digest) => digest.name === name) ?? workspace.subscription(name);
}

export interface Selection {
  readonly name?: string | undefined;
  /** A message's id, or the start of one. */
  readonly id?: string | undefined;
}

function nothingFound({ id }: Selection): RequestError {
  return new RequestError(`no undelivered alert has the id ${id}; "qss alerts" lists them`);
}

/** Puts what was given up back into the outboxes, under the same ids. Resolves to the count for each outbox. */
export async function requeue(runtime: Runtime, selection: Selection): Promise<Map<string, number>> {
  const { store } = runtime;
  const counts = new Map<string, number>();
  for (const name of await ownersOf(runtime, selection.name)) {
    for (const [key, message] of await undelivered(runtime, name)) {
      if (!message.id.startsWith(selection.id ?? '')) continue;
      const delivery = { ...message.deliveries[0]!, attempts: 0, held: false };
      await store.update(name, (state = {}) => {
        const { outbox = [] } = state;
        const there = outbox.find(({ id }) => id === message.id);
        const deliveries = [...(there?.deliveries.filter(({ to }) => to !== delivery.to) ?? []), delivery];
        const others = outbox.filter((each) => each !== there);
        return { ...state, outbox: [...others, { ...(there ?? message), deliveries }].sort((a, b) => a.at - b.at) };
      });
      await store.blobs(name).remove(key);
      counts.set(name, (counts.get(name) ?? 0) + 1);
    }
  }
  if (selection.id !== undefined && !counts.size) throw nothingFound(selection);
  return counts;
}

/** Deletes what was given up; given an id, also a message that still waits. Resolves to how many deliveries that were. */
export async function discard(runtime: Runtime, selection: Selection): Promise<number> {
  const { id } = selection;
  let count = 0;
  for (const name of await ownersOf(runtime, selection.name)) {
    for (const [key, message] of await undelivered(runtime, name)) {
      if (!message.id.startsWith(id ?? '')) continue;
      await runtime.store.blobs(name).remove(key);
      count++;
    }
    const open =
      id === undefined
        ? []
        : waiting((await runtime.store.head(name)).state).filter(({ message }) => message.id.startsWith(id));
    if (open.length)
      await amend(runtime, name, ({ message, delivery }) => (message.id.startsWith(id!) ? undefined : delivery));
    count += open.length;
  }
  if (id !== undefined && !count) throw nothingFound(selection);
  return count;
}

/** Sends a made-up alert to every destination of a subscription, or to a named channel. It passes by the outbox. */
export function sendTest(runtime: Runtime, name: string): Promise<Attempt[]> {
  const { workspace } = runtime;
  const { channels } = workspace.settings;
  if (!workspace.has(name) && !Object.hasOwn(channels, name)) throw workspace.unknown(name, 'subscription or channel');
  const subscription = workspace.has(name) ? workspace.subscription(name) : undefined;
  const destinations = subscription
    ? distinct([...allDestinations(subscription), ...subscription.notifyFailures])
    : [workspace.channel(name)];
  if (!destinations.length) throw new RequestError(`"${name}" has no "notify", so its alerts are only logged`);
  const rows = [{ record: 'An example', field: 'price', 'old-value': 12, 'new-value': 9.5 }];
  const message: Message = {
    type: 'qss.test',
    timestamp: formatDate(runtime.now()),
    data: { subscription: name, filter: 'test', rows },
  };
  const envelope = { id: newMessageId(), body: formatJson(message) };
  const { timezone } = subscription ?? workspace.settings;
  return Promise.all(
    destinations.map(async ({ channel, title }) => ({
      subscription: name,
      id: envelope.id,
      to: title,
      error: await send(channel, envelope, sendContext(runtime, channel, timezone), runtime.warn).then(
        () => undefined,
        (error: unknown) => workspace.redact(messageOf(error)),
      ),
    })),
  );
}
