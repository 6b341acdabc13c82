import { MINUTE, type Time } from '../../oem/time.js';
import type { SharedFetches } from '../../sources/shared-fetches.js';
import { poll, PollError } from '../polling/poll.js';
import type { ReloadResult } from './active-subscriptions.js';
import { DeliveryScheduler } from './delivery-scheduler.js';
import { type Dispatcher, type DispatcherContext, reschedule } from './dispatcher.js';
import { startRound } from './round.js';
import { Scheduler } from './scheduler.js';
import { spreadDelays } from './spread.js';

/** How often the outboxes are searched for what another process has left in them. */
const SWEEP_INTERVAL = MINUTE;

/** Does all the work in this process. */
export class LocalDispatcher implements Dispatcher {
  private readonly scheduler: Scheduler;
  private readonly deliveries: DeliveryScheduler;
  private sweeper: NodeJS.Timeout | undefined;

  constructor(private readonly context: DispatcherContext) {
    const { subscriptions, signal, observer } = context;
    this.deliveries = new DeliveryScheduler(subscriptions, signal, (attempt) => observer.attempted?.(attempt));
    this.scheduler = new Scheduler(subscriptions.context.now, (due) =>
      startRound(due, ({ name }, sharedFetches) => this.poll(name, sharedFetches)),
    );
  }

  async applyReload(result: ReloadResult): Promise<void> {
    const { subscriptions, signal } = this.context;
    await reschedule(this.context, this.scheduler, result, spreadDelays(subscriptions.all));
    if (signal.aborted) return;
    if (!this.sweeper) return this.start();
    for (const { name } of result.changed) await this.deliveries.checkOutbox(name);
    await this.deliveries.checkDigests();
    this.scheduler.tick();
  }

  checkOutbox(key: string): Promise<void> {
    return this.deliveries.checkOutbox(key);
  }

  dueOf(name: string): Time | undefined {
    return this.scheduler.dueOf(name);
  }

  onOtherDaemon(): void {
    this.context.subscriptions.context.warn(
      'another "qss run" is working in this folder, so each source is polled twice',
    );
  }

  async stop(): Promise<void> {
    clearInterval(this.sweeper);
    this.scheduler.stop();
    await this.deliveries.stop();
  }

  private start(): void {
    this.sweeper = setInterval(() => void this.deliveries.sweep(), SWEEP_INTERVAL);
    void this.deliveries.sweep();
    this.scheduler.start();
  }

  private async poll(name: string, sharedFetches: SharedFetches): Promise<void> {
    const { subscriptions, pollQueue, signal } = this.context;
    // The subscription is looked up again, since it may have been reloaded while it waited for an input.
    const active = subscriptions.get(name);
    if (!active?.subscription.enabled) return;
    const { context, subscription } = active;
    const { limits } = context.workspace.settings;
    try {
      await pollQueue.add(subscription, limits, () => poll(context, subscription, { signal, sharedFetches }));
    } catch (error) {
      // The queue has reported the error.
      if (error instanceof PollError && error.pause) this.scheduler.postpone(name, context.now() + error.pause);
    }
    await this.deliveries.checkOutbox(name);
  }
}
