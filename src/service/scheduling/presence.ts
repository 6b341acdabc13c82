// Lets a command tell whether any daemon runs on the store. Of several, one holds the lock and the others wait for it.
import { setTimeout as sleep } from 'node:timers/promises';
import { LOWDB } from '../../config/schema.js';
import { RequestError } from '../../oem/errors.js';
import { MINUTE, SECOND } from '../../oem/time.js';
import type { Runtime } from '../runtime.js';

const LOCK = ['_daemons', 'run'] as const;

/** It is taken anew each minute, since a database that restarts forgets it. */
export async function bePresent({ store, location, warn }: Runtime, signal: AbortSignal): Promise<void> {
  const twice = (): void => warn('another "qss run" is working in this folder, so each source is polled twice');
  const timer = location === LOWDB ? setTimeout(twice, SECOND).unref() : undefined;
  const pause = (length: number): Promise<void> => sleep(length, undefined, { signal }).catch(() => undefined);
  const stay = (): Promise<void> => (clearTimeout(timer), pause(MINUTE));
  while (!signal.aborted) await store.withLock(...LOCK, stay, signal).catch(() => (clearTimeout(timer), pause(SECOND)));
}

export async function withNoDaemon<T>({ store }: Runtime, work: () => Promise<T>): Promise<T> {
  const patience = AbortSignal.timeout(SECOND);
  let began = false;
  return store
    .withLock(...LOCK, () => ((began = true), work()), patience)
    .catch((error: unknown) => {
      throw patience.aborted && !began ? new RequestError('"qss run" is working on this store; stop it first') : error;
    });
}
