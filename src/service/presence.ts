// Lets a command tell whether any daemon runs on the store. Of several, one holds the lock and the others wait for it.
import { setTimeout as sleep } from 'node:timers/promises';
import { RequestError } from '../oem/errors.js';
import { MINUTE, SECOND } from '../oem/time.js';
import type { Context } from './context.js';

const LOCK = ['_daemons', 'run'] as const;

/** It is taken anew each minute, since a database that restarts forgets it. */
export async function bePresent({ store }: Context, signal: AbortSignal): Promise<void> {
  const pause = (length: number): Promise<void> => sleep(length, undefined, { signal }).catch(() => undefined);
  while (!signal.aborted) await store.exclusively(...LOCK, () => pause(MINUTE), signal).catch(() => pause(SECOND));
}

export async function withNoDaemon<T>({ store }: Context, work: () => Promise<T>): Promise<T> {
  const patience = AbortSignal.timeout(SECOND);
  let began = false;
  return store
    .exclusively(...LOCK, () => ((began = true), work()), patience)
    .catch((error: unknown) => {
      throw patience.aborted && !began ? new RequestError('"qss run" is working on this store; stop it first') : error;
    });
}
