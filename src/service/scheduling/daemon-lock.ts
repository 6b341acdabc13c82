// Lets a command tell whether any daemon runs on the store. Of several, one holds the lock and the others wait for it.
import { setTimeout as sleep } from 'node:timers/promises';
import { RequestError } from '../../oem/errors.js';
import { MINUTE, SECOND } from '../../oem/time.js';
import type { Store } from '../../store/store.js';

const LOCK = ['_daemons', 'run'] as const;

/** Holds the lock until the signal is aborted. `onOtherDaemon` is called if another daemon holds it at the start. */
export async function holdDaemonLock(
  store: Pick<Store<unknown>, 'withLock'>,
  signal: AbortSignal,
  onOtherDaemon: () => void,
): Promise<void> {
  const timer = setTimeout(onOtherDaemon, SECOND).unref();
  const pause = async (length: number): Promise<void> => {
    clearTimeout(timer);
    await sleep(length, undefined, { signal }).catch(() => undefined);
  };
  // The lock is taken anew each minute, since a database that restarts forgets it.
  while (!signal.aborted) await store.withLock(...LOCK, () => pause(MINUTE), signal).catch(() => pause(SECOND));
}

/** Runs the work while no daemon can start on the store, or refuses if one is running. */
export async function withNoDaemon<T>(store: Pick<Store<unknown>, 'withLock'>, work: () => Promise<T>): Promise<T> {
  const timeout = AbortSignal.timeout(SECOND);
  let hasLock = false;
  const run = (): Promise<T> => {
    hasLock = true;
    return work();
  };
  return store.withLock(...LOCK, run, timeout).catch((error: unknown) => {
    throw timeout.aborted && !hasLock ? new RequestError('"qss run" is working on this store; stop it first') : error;
  });
}
