import type { Daemon } from '../service/daemon.js';

/** Gives the function that says whether the daemon can store its polls. Anyone may ask, so callers share one check. */
export function healthCheckOf(daemon: Daemon): () => Promise<boolean> {
  let checking: Promise<boolean> | undefined;
  const check = async (): Promise<boolean> => {
    const { store, outage } = daemon.runtime;
    await store.head('_health');
    return !outage.isOn;
  };
  return () =>
    (checking ??= check()
      .catch(() => false)
      .finally(() => (checking = undefined)));
}
