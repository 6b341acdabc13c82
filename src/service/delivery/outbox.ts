import { createHash } from 'node:crypto';
import type { Destination } from '../../config/destination.js';
import { send } from '../../notify/channels.js';
import type { SendContext } from '../../notify/context.js';
import { type Advice, DeliveryError } from '../../notify/message.js';
import { messageOf } from '../../oem/errors.js';
import type { Time } from '../../oem/time.js';
import { DamageError } from '../../store/store.js';
import { reachOf } from '../reach.js';
import type { Runtime } from '../runtime.js';
import type { Delivery, Outgoing, State } from '../state.js';
import { destinationsOf, type Sender } from './messages.js';

/** What came of one attempt. */
export interface Attempt {
  readonly subscription: string;
  readonly id: string;
  readonly to: string;
  readonly error?: string | undefined;
  /** When it is tried again, unless it has been delivered or given up. */
  readonly retryAt?: Time | undefined;
}

export interface DeliverOptions {
  /** Also tries what is not due yet, unless its receiver asked for the wait. */
  readonly early?: boolean;
  /** Starts no further attempt. */
  readonly signal?: AbortSignal;
  readonly onAttempt?: (attempt: Attempt) => void;
}

export interface Waiting {
  readonly message: Outgoing;
  readonly delivery: Delivery;
}

/** As much of it as decides where it goes. */
export interface Addressed {
  readonly message: Pick<Outgoing, 'filter' | 'addressed'>;
  readonly delivery: Pick<Delivery, 'to'>;
}

const JITTER = 0.1;
/** How long a command waits for a lane that another process is sending on. */
const PATIENCE = 3000;
/** On the shelf, what has been given up. */
export const UNDELIVERED = 'undelivered-';

export function waiting({ outbox = [] }: State = {}): Waiting[] {
  return outbox.flatMap((message) => message.deliveries.map((delivery) => ({ message, delivery })));
}

/** The ids of the destinations that have messages waiting to be sent by themselves, the first of them due `by` then. */
export function lanesOf(sender: Sender, state: State | undefined, by: Time = Infinity): string[] {
  const dues = new Map<string, Time>();
  for (const each of waiting(state)) {
    const lane = laneOf(sender, each);
    if (lane !== undefined && !dues.has(lane)) dues.set(lane, each.delivery.due);
  }
  return [...dues].flatMap(([lane, due]) => (due <= by ? [lane] : []));
}

function laneOf(sender: Sender, each: Waiting): string | undefined {
  return each.delivery.digest ? undefined : (resolve(sender, each)?.id ?? each.delivery.to);
}

/** Addresses are never stored. If one has been corrected in the settings, the new one of its kind takes its place. */
export function resolve(sender: Sender, { message, delivery: { to } }: Addressed): Destination | undefined {
  const candidates = destinationsOf(sender, message.filter);
  const ofKind = (ids: readonly string[]): string[] =>
    ids.filter((id) => id.startsWith(to.slice(0, to.indexOf('-') + 1)));
  const ids = candidates.map(({ id }) => id);
  const gone = ofKind(message.addressed).filter((id) => !ids.includes(id));
  const successor = ofKind(ids).filter((id) => !message.addressed.includes(id))[gone.indexOf(to)];
  return candidates.find(({ id }) => id === to || id === successor);
}

export function bodyOf({ store }: Runtime, name: string, { id, body }: Outgoing): Promise<string> {
  return body === undefined ? store.blobs(name).get(id) : Promise.resolve(body);
}

/** Changes deliveries, or with `undefined` ends them. A message with none left leaves the outbox, and the shelf. */
export async function amend(
  { store }: Runtime,
  name: string,
  change: (waiting: Waiting) => Delivery | undefined,
  also: (state: State) => State = (state) => state,
  keepsShelf = false,
): Promise<void> {
  let done: Outgoing[] = [];
  await store.update(name, (state = {}) => {
    const all = (state.outbox ?? []).map((message) => ({
      ...message,
      deliveries: message.deliveries.flatMap((delivery) => change({ message, delivery }) ?? []),
    }));
    done = all.filter(({ deliveries }) => !deliveries.length);
    return also({ ...state, outbox: all.filter(({ deliveries }) => deliveries.length) });
  });
  for (const { id, body } of done) if (body === undefined && !keepsShelf) await store.blobs(name).remove(id);
}

export function markReached(state: State, ids: readonly string[], title: string): State {
  return {
    ...state,
    recent: (state.recent ?? []).map((each) =>
      ids.includes(each.id) ? { ...each, reached: [...each.reached, title] } : each,
    ),
  };
}

const digestOf = (address: string): string => createHash('sha256').update(address).digest('hex').slice(0, 8);

/** The delivery after a failed attempt. It is due at `Infinity` if it is given up. */
function afterError({ workspace, now }: Runtime, delivery: Delivery, error: unknown): Delivery {
  const { permanent, retryAfter, refused }: Advice =
    error instanceof DeliveryError ? error.advice : { permanent: error instanceof DamageError };
  const failure = {
    ...delivery,
    error: workspace.redact(messageOf(error)),
    held: retryAfter !== undefined,
    only: refused?.map(digestOf) ?? delivery.only,
  };
  const asked = now() + (retryAfter ?? 0);
  // An attempt ahead of its time uses up none of the retries.
  if (!permanent && delivery.due > now()) return { ...failure, due: Math.max(delivery.due, asked) };
  const wait = (permanent ? undefined : workspace.settings.delivery.retry[delivery.attempts]) ?? Infinity;
  return {
    ...failure,
    attempts: delivery.attempts + 1,
    due: Math.max(asked, now() + Math.round(wait * (1 + JITTER * Math.random()))),
  };
}

export function sendContext(
  { workspace }: Runtime,
  { restricted }: Destination['channel'],
  timezone: string,
): SendContext {
  const { smtp, delivery, http } = workspace.settings;
  return { smtp, timezone, timeout: delivery.timeout, reach: reachOf(restricted, http.allow) };
}

async function attempt(runtime: Runtime, sender: Sender, next: Waiting): Promise<Attempt> {
  const { store, workspace } = runtime;
  const { name, timezone } = sender;
  const { message, delivery } = next;
  const { retry } = workspace.settings.delivery;
  const destination = resolve(sender, next);
  const to = destination?.title ?? delivery.title;
  let [body, outcome] = [undefined as string | undefined, undefined as Delivery | undefined];
  try {
    body = await bodyOf(runtime, name, message);
    if (!destination) throw new DeliveryError('it is no longer in the settings');
    const { channel } = destination;
    const left = channel.email?.filter((address) => delivery.only?.includes(digestOf(address)));
    await send(
      left?.length ? { ...channel, email: left } : channel,
      { id: message.id, body },
      sendContext(runtime, channel, timezone),
      (warning) => runtime.warn(`${name}: ${to}: ${warning}`),
    );
  } catch (error) {
    outcome = afterError(runtime, delivery, error);
  }
  const givenUp = outcome?.due === Infinity;
  if (givenUp) {
    const kept: Outgoing = { ...message, body, deliveries: [{ ...outcome!, due: 0 }] };
    await store.blobs(name).put(`${UNDELIVERED}${message.id}-${delivery.to}`, JSON.stringify(kept));
  }
  // Those that have waited through all of this one's retries get a single try, or a dead destination's queue would grow for ever.
  const overdue =
    givenUp && outcome!.attempts > retry.length
      ? runtime.now() - retry.reduce((sum, wait) => sum + wait, 0)
      : -Infinity;
  await amend(
    runtime,
    name,
    (other) => {
      if (other.delivery.to !== delivery.to) return other.delivery;
      if (other.message.id === message.id) return givenUp ? undefined : outcome;
      return other.message.at < overdue ? { ...other.delivery, attempts: retry.length } : other.delivery;
    },
    (state) => (outcome ? state : markReached(state, [message.id], to)),
    // A body that could not be read is left for a person to look at.
    body === undefined,
  );
  return { subscription: name, id: message.id, to, error: outcome?.error, retryAt: givenUp ? undefined : outcome?.due };
}

/**
 * Sends one destination's messages, in order, until one has to wait, and resolves to when that is due. A message leaves
 * the outbox only after its receiver has accepted it, so a crash can repeat it, under the same id, but not lose it.
 */
export function deliverLane(
  runtime: Runtime,
  sender: Sender,
  lane: string,
  options: DeliverOptions = {},
): Promise<Time> {
  const { store } = runtime;
  const drain = async (): Promise<Time> => {
    while (!options.signal?.aborted) {
      const next = waiting((await store.head(sender.name)).state).find((each) => laneOf(sender, each) === lane);
      if (!next) break;
      const { due, held } = next.delivery;
      if (due > runtime.now() && (!options.early || held)) return due;
      const outcome = await attempt(runtime, sender, next);
      options.onAttempt?.(outcome);
      if (outcome.retryAt !== undefined) return outcome.retryAt;
    }
    return Infinity;
  };
  const patience = options.early ? AbortSignal.timeout(PATIENCE) : undefined;
  return store.withLock(sender.name, lane, drain, patience ?? options.signal).catch((error: unknown) => {
    if (!patience?.aborted || !/^(Abort|Timeout)Error$/.test((error as Error).name)) throw error;
    runtime.warn(
      `${sender.name}: another qss is sending to one of its destinations, and takes over what waits for that one`,
    );
    return runtime.now();
  });
}

/** Attempts every destination at once, so that a dead one delays no other. */
export async function deliver(runtime: Runtime, sender: Sender, options: DeliverOptions = {}): Promise<void> {
  const lanes = lanesOf(sender, (await runtime.store.head(sender.name)).state);
  await Promise.all(lanes.map((lane) => deliverLane(runtime, sender, lane, options)));
}
