// A dead man's switch: qss calls an address while all is well, and another service raises the alarm when the calls stop.
// So it stops them for whatever it could not tell of by a message. A source that fails is mostly told of by `qss.failing`.
import { setTimeout as sleep } from 'node:timers/promises';
import { messageOf } from '../oem/errors.js';
import { SECOND } from '../oem/time.js';
import type { Runtime } from './runtime.js';
import { statuses } from './status.js';

async function findAlarm(runtime: Runtime): Promise<string | undefined> {
  try {
    const found = (await statuses(runtime)).find(({ alarm }) => alarm !== undefined);
    if (found) return `${found.name}: ${found.alarm}`;
    // A lost mount or a bad deployment leaves a workspace that is sound, and empty.
    if (!runtime.workspace.load().subscriptions.some(({ enabled, owner }) => enabled && !owner))
      return 'no subscription is enabled for polling';
    return runtime.outage.isOn ? 'the store does not take every poll' : undefined;
  } catch (error) {
    return messageOf(error);
  }
}

/** Calls the heartbeat's address, if there is one and all is well. Resolves to a warning if that was not done. */
export async function sendHeartbeat(runtime: Runtime): Promise<string | undefined> {
  const { heartbeat, delivery } = runtime.workspace.settings;
  if (!heartbeat) return undefined;
  const alarm = await findAlarm(runtime);
  if (alarm !== undefined) return `the heartbeat is held back: ${alarm}`;
  const { post } = await import('../notify/post.js');
  return post({ url: heartbeat.url, headers: [] }, { timeout: delivery.timeout }).then(
    () => undefined,
    (error: unknown) => `could not send the heartbeat: ${messageOf(error)}`,
  );
}

/** Sends the heartbeat at its period, under the settings as they then are, until the signal is aborted. */
export async function keepHeartbeat(current: () => Runtime, signal: AbortSignal): Promise<void> {
  let last = -Infinity;
  let lastWarning: string | undefined;
  while (!signal.aborted) {
    const runtime = current();
    const { every = Infinity } = runtime.workspace.settings.heartbeat ?? {};
    if (every < Infinity && performance.now() - last >= every) {
      last = performance.now();
      const warning = await sendHeartbeat(runtime);
      if (warning !== undefined && warning !== lastWarning && !signal.aborted) runtime.warn(warning);
      lastWarning = warning;
    }
    await sleep(Math.min(every, SECOND), undefined, { signal }).catch(() => undefined);
  }
}
