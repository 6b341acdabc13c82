// Empties an outbox: each destination by itself.
import { SECOND, type Time } from '../../oem/time.js';
import type { Attempt } from './attempt.js';
import type { DeliveryContext } from './context.js';
import { type DeliverOptions, Drain } from './drain.js';
import { type Outbox, subscriptionOutbox } from './outbox.js';
import { destinationsDue } from './queue.js';

/** How long a command waits for the lock of a destination that another process is sending to. */
const LOCK_WAIT = 3 * SECOND;

export const isGivenUp = ({ error, retryAt }: Attempt): boolean => error !== undefined && retryAt === undefined;

/** Sends what one destination is to get now, and resolves to when it is next due. */
export async function deliverTo(
  context: DeliveryContext,
  outbox: Outbox,
  destinationId: string,
  options: DeliverOptions = {},
): Promise<Time> {
  const { store, now, warn } = context;
  const drain = new Drain(context, outbox, destinationId, options);
  const lockTimeout = options.early ? AbortSignal.timeout(LOCK_WAIT) : undefined;
  try {
    return await store.withLock(outbox.key, destinationId, () => drain.run(), lockTimeout ?? options.signal);
  } catch (error) {
    if (!lockTimeout?.aborted || !/^(Abort|Timeout)Error$/.test((error as Error).name)) throw error;
    warn(`${outbox.key}: another qss is sending to one of its destinations, and takes over what waits for that one`);
    return now();
  }
}

async function deliverToAll(context: DeliveryContext, outbox: Outbox, options: DeliverOptions): Promise<void> {
  const { state } = await context.store.head(outbox.key);
  await Promise.all(destinationsDue(outbox, state).map((id) => deliverTo(context, outbox, id, options)));
}

/** Attempts every destination at once, so that a dead one delays no other. Then it sends word of what was given up. */
export async function deliver(context: DeliveryContext, outbox: Outbox, options: DeliverOptions = {}): Promise<void> {
  const attempts: Attempt[] = [];
  const onAttempt = (attempt: Attempt): void => {
    attempts.push(attempt);
    options.onAttempt?.(attempt);
  };
  await deliverToAll(context, outbox, { ...options, onAttempt });
  if (outbox.subscription && attempts.some(isGivenUp))
    await deliverToAll(context, subscriptionOutbox(outbox.subscription), { ...options, early: false });
}
