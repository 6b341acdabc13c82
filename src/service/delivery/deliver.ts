// Empties an outbox: each destination by itself, and its messages in order.
import { SECOND, type Time } from '../../oem/time.js';
import { type Attempt, attemptDelivery } from './attempt.js';
import type { DeliveryContext } from './context.js';
import type { Outbox } from './outbox.js';
import { destinationsDue, nextInQueue } from './pending.js';

export interface DeliverOptions {
  /** Also tries what is not due yet, unless its receiver has asked for the wait. A command does this; a daemon does not. */
  readonly early?: boolean;
  /** Once it is aborted, no further attempt starts. */
  readonly signal?: AbortSignal;
  readonly onAttempt?: (attempt: Attempt) => void;
}

/** How long a command waits for the lock of a destination that another process is sending to. */
const LOCK_WAIT = 3 * SECOND;

/**
 * Sends one destination's messages, in order, until one has to wait, and resolves to when that is due. A message leaves
 * the outbox only after its receiver has accepted it, so a crash can repeat it, under the same id, but not lose it.
 */
export async function deliverTo(
  context: DeliveryContext,
  outbox: Outbox,
  destinationId: string,
  { early, signal, onAttempt }: DeliverOptions = {},
): Promise<Time> {
  const { store, now, warn } = context;
  const drain = async (): Promise<Time> => {
    while (!signal?.aborted) {
      const { state } = await store.head(outbox.key);
      const [next, ...joined] = nextInQueue(outbox, state, destinationId);
      if (!next) break;
      const { due, held } = next.delivery;
      if (due > now() && (!early || held)) return due;
      const attempt = await attemptDelivery(context, outbox, next, joined);
      onAttempt?.(attempt);
      if (attempt.retryAt !== undefined) return attempt.retryAt;
    }
    return Infinity;
  };
  const lockTimeout = early ? AbortSignal.timeout(LOCK_WAIT) : undefined;
  try {
    return await store.withLock(outbox.key, destinationId, drain, lockTimeout ?? signal);
  } catch (error) {
    if (!lockTimeout?.aborted || !/^(Abort|Timeout)Error$/.test((error as Error).name)) throw error;
    warn(`${outbox.key}: another qss is sending to one of its destinations, and takes over what waits for that one`);
    return now();
  }
}

/** Attempts every destination at once, so that a dead one delays no other. */
export async function deliver(context: DeliveryContext, outbox: Outbox, options: DeliverOptions = {}): Promise<void> {
  const { state } = await context.store.head(outbox.key);
  await Promise.all(destinationsDue(outbox, state).map((id) => deliverTo(context, outbox, id, options)));
}
