import { messageOf } from '../oem/errors.js';
import { formatDate, type Time } from '../oem/time.js';
import { describeSource } from '../sources/source.js';
import { isAuxiliary } from './delivery/messages.js';
import { UNDELIVERED } from './delivery/outbox.js';
import type { Runtime } from './runtime.js';
import { nextPoll } from './scheduling/scheduler.js';
import type { State } from './state.js';

export interface Status {
  readonly name: string;
  /** `invalid`: its settings have a fault. `damaged`: its store cannot be read. `orphaned`: only its history is left. */
  readonly health: 'ok' | 'new' | 'failing' | 'disabled' | 'invalid' | 'damaged' | 'orphaned';
  readonly schedule: string | undefined;
  readonly source: string | undefined;
  readonly activity: NonNullable<State['activity']>;
  readonly polls: number;
  readonly lastPoll: Time | undefined;
  readonly lastChange: Time | undefined;
  readonly nextPoll: Time | undefined;
  /** Deliveries that are still being tried, and those that have been given up. */
  readonly waiting: number;
  readonly undelivered: number;
  readonly error: string | undefined;
}

/** Every subscription, and every history that has lost its subscription; or those of the names. */
export async function statuses({ workspace, store, now }: Runtime, only?: readonly string[]): Promise<Status[]> {
  const { faults } = workspace.load();
  const statusOf = async (name: string): Promise<Status> => {
    const subscription = workspace.has(name) && !faults.has(name) ? workspace.subscription(name) : undefined;
    let damage: string | undefined;
    const head = await store.head(name).catch((error: unknown) => void (damage = messageOf(error)));
    const { failures, lastChange, outbox = [] } = head?.state ?? {};
    const deliveries = outbox.flatMap((message) => message.deliveries);
    const due = subscription && nextPoll(subscription, head, now());
    const health = (): Status['health'] => {
      if (damage) return 'damaged';
      if (isAuxiliary(name)) return 'ok';
      if (!subscription) return faults.has(name) ? 'invalid' : 'orphaned';
      if (!subscription.enabled) return 'disabled';
      return failures ? 'failing' : head?.polls ? 'ok' : 'new';
    };
    const stuck = deliveries.findLast(({ error }) => error);
    return {
      name,
      health: health(),
      schedule: subscription?.schedule.text,
      source: subscription && workspace.redact(describeSource(subscription.source)),
      activity: head?.state?.activity ?? [],
      polls: head?.polls ?? 0,
      lastPoll: head?.lastPoll,
      lastChange,
      nextPoll: due === Infinity ? undefined : due,
      waiting: deliveries.length,
      undelivered: (await store.blobs(name).keys()).filter((key) => key.startsWith(UNDELIVERED)).length,
      error: damage ?? faults.get(name) ?? failures?.error ?? (stuck && `${stuck.title}: ${stuck.error}`),
    };
  };
  const all: Status[] = [];
  for (const name of only ?? [...new Set([...workspace.names(), ...(await store.names())])].sort())
    all.push(await statusOf(name));
  return all.filter(({ name, waiting, undelivered }) => !isAuxiliary(name) || waiting || undelivered);
}

export interface StatusJson
  extends
    Pick<Status, 'name' | 'health' | 'polls' | 'waiting' | 'undelivered'>,
    Readonly<Record<'schedule' | 'source' | 'lastPoll' | 'lastChange' | 'nextPoll' | 'error', string | null>> {
  readonly activity: readonly (readonly [at: string, changes: number])[];
}

export function statusAsJson(status: Status): StatusJson {
  const date = (time: Time | undefined): string | null => (time === undefined ? null : formatDate(time));
  const { schedule = null, source = null, lastPoll, lastChange, nextPoll, error = null } = status;
  const activity = status.activity.map(([at, changes]) => [formatDate(at), changes] as const);
  return {
    ...status,
    schedule,
    source,
    activity,
    lastPoll: date(lastPoll),
    lastChange: date(lastChange),
    nextPoll: date(nextPoll),
    error,
  };
}
