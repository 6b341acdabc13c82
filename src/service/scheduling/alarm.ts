import { createTask, type ScheduledTask } from 'node-cron';
import { SECOND, type Time } from '../../oem/time.js';

/**
 * Calls back at one whole second of the machine's clock. After a sleep or a step of the clock, node-cron goes through
 * every time that a pattern has missed, without a pause. So the pattern names a single second of the year.
 */
export class Alarm {
  private set: { readonly at: Time; readonly task: ScheduledTask } | undefined;

  constructor(private readonly ring: () => void) {}

  /** Replaces any earlier time. With no wait left, that is the next whole second. */
  setIn(wait: number): void {
    const now = Date.now();
    const at = Math.max(Math.round((now + wait) / SECOND), Math.floor(now / SECOND) + 1) * SECOND;
    if (at === this.set?.at) return;
    this.clear();
    const date = new Date(at);
    const time = [date.getUTCSeconds(), date.getUTCMinutes(), date.getUTCHours()];
    const pattern = [...time, date.getUTCDate(), date.getUTCMonth() + 1, '*'].join(' ');
    const task = createTask(pattern, this.ring, { timezone: 'UTC' });
    task.on('execution:missed', this.ring);
    this.set = { at, task };
    void task.start();
  }

  clear(): void {
    void this.set?.task.destroy();
    this.set = undefined;
  }
}
