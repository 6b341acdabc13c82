import { setImmediate as yieldToEventLoop } from 'node:timers/promises';
import { historyOwnerOf, type Subscription } from '../config/subscription.js';
import { messageOf } from '../oem/errors.js';
import { formatDate, MINUTE, SECOND, type Time } from '../oem/time.js';
import { describeSource } from '../sources/source.js';
import type { Head, Store } from '../store/store.js';
import { pendingIn, UNDELIVERED_PREFIX } from './delivery/pending.js';
import { renamingHint } from './polling/orphans.js';
import type { Runtime } from './runtime.js';
import { hasOutage } from './scheduling/outage-watch.js';
import { firstOwedPoll, nextPoll } from './scheduling/scheduler.js';
import { isInternalKey, type State } from './state.js';

export interface Status {
  readonly name: string;
  readonly title?: string | undefined;
  /** For a follower, its owner's name. The schedule, the polls and the changes are then the owner's. */
  readonly history?: string | undefined;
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
  /** Set if there is trouble that no message may get to tell of. It keeps the heartbeat back. */
  readonly alarm?: string | undefined;
}

export type StatusContext = Pick<Runtime, 'workspace' | 'store' | 'now' | 'outage' | 'uptime'>;

/** A poll is overdue this long after its time, which is more than a crowded schedule puts it off. */
const OVERDUE_AFTER = 15 * MINUTE;

/** A message is stuck once its receiver has refused it this many times, which by default takes over half an hour. */
const STUCK_AFTER = 4;

/** What is known of the store as a whole. */
interface StoreCondition {
  /** Why nothing can be stored. */
  readonly fault: string | undefined;
  /** A daemon in another process cannot store some of its polls. */
  readonly hasOutage: boolean;
}

/** The part of a status that needs no settings. For an outbox that is no subscription's, that is all of it. */
async function storedStatus(store: Store<State>, name: string, head: Head<State> | Error): Promise<Status> {
  const stored = head instanceof Error ? undefined : head;
  const { activity = [], lastChange, failures } = stored?.state ?? {};
  const deliveries = pendingIn(stored?.state).map(({ delivery }) => delivery);
  const stuck = deliveries.findLast(({ error }) => error);
  const undelivered = (await store.blobs(name).keys()).filter((key) => key.startsWith(UNDELIVERED_PREFIX)).length;
  const isStuck = undelivered > 0 || deliveries.some(({ attempts }) => attempts >= STUCK_AFTER);
  return {
    name,
    alarm: isStuck ? 'its alerts do not arrive; "qss alerts" lists them' : undefined,
    health: stored ? 'ok' : 'damaged',
    schedule: undefined,
    source: undefined,
    activity,
    polls: stored?.polls ?? 0,
    lastPoll: stored?.lastPoll,
    lastChange,
    nextPoll: undefined,
    waiting: deliveries.length,
    undelivered,
    error: head instanceof Error ? messageOf(head) : (failures?.error ?? (stuck && `${stuck.title}: ${stuck.error}`)),
  };
}

function healthOf(
  subscription: Subscription | undefined,
  fault: string | undefined,
  head: Head<State>,
): Status['health'] {
  if (!subscription) return fault === undefined ? 'orphaned' : 'invalid';
  if (!subscription.enabled) return 'disabled';
  if (head.state?.failures) return 'failing';
  return head.polls ? 'ok' : 'new';
}

/** A follower's head as if it had a history: the owner's polls, with the follower's own outbox and failures. */
async function followerHead(store: Store<State>, name: string, owner: string, own: Head<State>): Promise<Head<State>> {
  const head = await store.head(owner);
  const { activity = [], lastChange, followers, clockAtLastPoll } = head.state ?? {};
  const failures = followers?.find((follower) => follower.name === name)?.failures;
  return { ...head, state: { outbox: own.state?.outbox ?? [], activity, lastChange, failures, clockAtLastPoll } };
}

/** Says why a subscription's polls are not being stored, which its head cannot say. */
function stoppageOf(
  { now, outage, uptime }: StatusContext,
  condition: StoreCondition,
  polled: Subscription,
  head: Head<State>,
): string | undefined {
  const known = outage.errorOf(polled.name) ?? condition.fault;
  if (known !== undefined) return known;
  if (condition.hasOutage && (!head.polls || firstOwedPoll(polled, head, now(), -Infinity) < now() - SECOND))
    return '"qss run" cannot write to the store; its log says why';
  // Only a daemon is bound to the schedule, and only since it has started.
  const owed = uptime === undefined ? Infinity : firstOwedPoll(polled, head, now(), now() - uptime);
  return owed < now() - OVERDUE_AFTER ? `its poll of ${formatDate(owed)} is overdue` : undefined;
}

/** Set if `qss.failing` is due, and has nowhere to go. */
function untoldFailures(
  { enabled, alertAfterFailures, notifyFailures }: Subscription,
  { state }: Head<State>,
): string | undefined {
  const isDue = enabled && alertAfterFailures > 0 && (state?.failures?.count ?? 0) >= alertAfterFailures;
  return isDue && !notifyFailures.length ? 'its polls fail, and it has no destination to tell' : undefined;
}

async function subscriptionStatus(
  context: StatusContext,
  condition: StoreCondition,
  name: string,
  own: Head<State> | Error,
): Promise<Status> {
  const { workspace, store, now } = context;
  const ownerName = workspace.ownerNameOf(name);
  const history = ownerName !== undefined && workspace.has(ownerName) ? ownerName : undefined;
  const head =
    history === undefined || own instanceof Error
      ? own
      : await followerHead(store, name, history, own).catch((error: unknown) => error as Error);
  const status = await storedStatus(store, name, head);
  const fault = workspace.load().faults.get(name);
  const subscription = workspace.has(name) && fault === undefined ? workspace.subscription(name) : undefined;
  const stored = head instanceof Error ? undefined : head;
  const polled = subscription && historyOwnerOf(subscription);
  const due = polled && subscription.enabled ? nextPoll(polled, stored, now()) : undefined;
  const isIdle = subscription?.enabled && !polled?.enabled;
  const idle = isIdle ? `"${history}" is paused, so these filters do not run` : undefined;
  const stoppage =
    stored && subscription?.enabled && polled?.enabled ? stoppageOf(context, condition, polled, stored) : undefined;
  const stranded = !workspace.has(name) && status.waiting ? 'it has no subscription, so its alerts wait' : undefined;
  const untold = subscription && stored && untoldFailures(subscription, stored);
  const hint = workspace.has(name) ? undefined : await renamingHint(context, name);
  return {
    ...status,
    ...(stored && {
      health: stoppage ? 'failing' : healthOf(subscription, fault, stored),
      error: fault ?? idle ?? stoppage ?? hint ?? status.error,
    }),
    alarm:
      fault === undefined
        ? (stoppage ?? stranded ?? untold ?? status.alarm)
        : 'its settings have a fault; "qss check" shows it',
    title: subscription?.title,
    history,
    schedule: polled?.schedule.text,
    source:
      history === undefined ? polled && workspace.redact(describeSource(polled.source)) : `the history of "${history}"`,
    nextPoll: due === Infinity ? undefined : due,
  };
}

/**
 * The status of each name or, by default, of every subscription, of every history that has lost its subscription, and of
 * each of qss's own outboxes that holds anything.
 */
export async function statuses(context: StatusContext, only?: readonly string[]): Promise<Status[]> {
  const { workspace, store } = context;
  // A folder that is no workspace, or a fault in config/qss.yaml, is an error even if there is nothing to list.
  workspace.load();
  const condition = {
    fault: await store.writeFault(),
    hasOutage: context.uptime === undefined && (await hasOutage(store)),
  };
  const all: Status[] = [];
  for (const name of only ?? [...new Set([...workspace.names(), ...(await store.names())])].sort()) {
    const head = await store.head(name).catch((error: unknown) => error as Error);
    const isOutboxOnly = isInternalKey(name) && !workspace.has(name);
    const status = await (isOutboxOnly
      ? storedStatus(store, name, head)
      : subscriptionStatus(context, condition, name, head));
    if (!isOutboxOnly || status.waiting || status.undelivered) all.push(status);
    // The default store reads without a pause, and a daemon has other work.
    if (all.length % 200 === 0) await yieldToEventLoop();
  }
  return all;
}

export interface StatusJson
  extends
    Pick<Status, 'name' | 'title' | 'history' | 'health' | 'polls' | 'waiting' | 'undelivered'>,
    Readonly<Record<'schedule' | 'source' | 'lastPoll' | 'lastChange' | 'nextPoll' | 'error', string | null>> {
  readonly activity: readonly (readonly [at: string, changes: number])[];
}

export function statusAsJson(status: Status): StatusJson & Pick<Status, 'alarm'> {
  const date = (time: Time | undefined): string | null => (time === undefined ? null : formatDate(time));
  const { schedule = null, source = null, lastPoll, lastChange, nextPoll, error = null } = status;
  const activity = status.activity.map(([at, changes]) => [formatDate(at), changes] as const);
  return {
    ...status,
    alarm: undefined,
    schedule,
    source,
    activity,
    lastPoll: date(lastPoll),
    lastChange: date(lastChange),
    nextPoll: date(nextPoll),
    error,
  };
}
