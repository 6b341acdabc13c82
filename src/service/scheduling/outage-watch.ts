// Ends an outage once the store takes writes again, and meanwhile shows it to other processes. It does that by a lock,
// which needs no room on the disk.
import { setTimeout as sleep } from 'node:timers/promises';
import { SECOND } from '../../oem/time.js';
import type { Store } from '../../store/store.js';
import type { ActiveSubscriptions } from './active-subscriptions.js';

const LOCK = ['_daemons', 'outage'] as const;
const CHECK_INTERVAL = SECOND;

/** After this many checks the counts are offered to the store again, and the lock is taken anew. */
const CHECKS_TO_RETRY = 5;

export const hasOutage = (store: Pick<Store<unknown>, 'isLocked'>): Promise<boolean> => store.isLocked(...LOCK);

/** Runs until the signal is aborted. */
export async function watchOutage(subscriptions: ActiveSubscriptions, signal: AbortSignal): Promise<void> {
  const { store, outage } = subscriptions.context;
  const pause = (): Promise<void> => sleep(CHECK_INTERVAL, undefined, { signal }).catch(() => undefined);
  const retry = async (): Promise<void> => {
    await outage.handAllBack(subscriptions.context, signal);
    for (let checks = 0; checks < CHECKS_TO_RETRY && outage.isOn; checks++) await pause();
  };
  while (!signal.aborted) {
    if (outage.isOn) await store.withLock(...LOCK, retry, signal).catch(retry);
    else await pause();
  }
}
