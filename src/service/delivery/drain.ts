// Sends one destination's messages, in order, until one has to wait.
import type { RetryAdvice } from '../../notify/message.js';
import type { Time } from '../../oem/time.js';
import { type Attempt, attemptDelivery, type Outcome } from './attempt.js';
import type { DeliveryContext } from './context.js';
import { reportUndelivered } from './give-up.js';
import { Journal } from './journal.js';
import type { Outbox } from './outbox.js';
import { addressingOf, endOfHold, type PendingDelivery } from './pending.js';
import { dueUnderSettings, queueOf, type Turn } from './queue.js';

export interface DeliverOptions {
  /** Also tries what is not due yet, unless its receiver has asked for the wait. A command does this; a daemon does not. */
  readonly early?: boolean;
  /** Once it is aborted, no further attempt starts. */
  readonly signal?: AbortSignal;
  /** Whether the settings have been replaced. The work then stops, and is due again at once. */
  readonly isOutdated?: () => boolean;
  readonly onAttempt?: (attempt: Attempt) => void;
}

/** One run through a destination's queue, under that destination's lock. */
export class Drain {
  private readonly journal: Journal;
  /** The messages that have been set aside, and those of them that a later message has since got past. */
  private readonly passed = new Set<string>();
  private readonly overtaken = new Set<string>();
  /** An attempt has failed, so nothing more is tried ahead of its time. */
  private hasFailed = false;
  private hasReported = false;
  /** The messages before this time have waited through all the retries of one that was given up, and get one try each. */
  private overdueBefore: Time = -Infinity;

  constructor(
    private readonly context: DeliveryContext,
    private readonly outbox: Outbox,
    private readonly destinationId: string,
    private readonly options: DeliverOptions,
  ) {
    this.journal = new Journal(context.store, outbox.key, destinationId);
  }

  /**
   * Resolves to when the queue is next due. A message leaves the outbox only after its receiver has accepted it, so a
   * crash can repeat it, under the same id, but not lose it.
   */
  async run(): Promise<Time> {
    await this.journal.recover();
    for (;;) {
      const due = await this.pass();
      await this.journal.commit();
      if (due !== undefined) return due;
    }
  }

  /** Goes through the queue as it is stored. Resolves to when it is next due, or to undefined if it is to be read again. */
  private async pass(): Promise<Time | undefined> {
    const { context, outbox, options } = this;
    const { state } = await context.store.head(outbox.key);
    const queue = queueOf(outbox, state, this.destinationId);
    const inLine = queue.find(([{ delivery }]) => !delivery.isSetAside)?.[0];
    // A receiver may have been mended, so what was set aside is offered first, which keeps the order.
    const isEarly =
      options.early === true ||
      (inLine !== undefined && dueUnderSettings(outbox, inLine, context.now()) <= context.now());
    let next = Infinity;
    let hasAttempted = false;
    for (const turn of queue) {
      if (options.signal?.aborted) return Infinity;
      if (options.isOutdated?.()) return context.now();
      const [{ message, delivery }] = turn;
      if (this.isReady(turn[0], isEarly)) {
        const { attempt, results } = await this.attempt(turn);
        const isCommitted = await this.journal.add(results, state?.outbox?.length ?? 0);
        if (attempt) options.onAttempt?.(attempt);
        if (attempt?.retryAt !== undefined && !results[0]?.next?.isSetAside) return Math.min(next, attempt.retryAt);
        if (isCommitted || !attempt) return undefined;
        hasAttempted = true;
        continue;
      }
      next = Math.min(next, dueUnderSettings(outbox, turn[0], context.now()));
      if (!delivery.isSetAside) break;
      this.passed.add(message.id);
    }
    return hasAttempted ? undefined : next;
  }

  private isReady(pending: PendingDelivery, isEarly: boolean): boolean {
    const { message, delivery } = pending;
    const now = this.context.now();
    if (dueUnderSettings(this.outbox, pending, now) <= now || this.overtaken.has(message.id)) return true;
    return isEarly && !this.hasFailed && endOfHold(delivery, this.outbox.resolve(addressingOf(pending))) <= now;
  }

  private async attempt(turn: Turn): Promise<Outcome> {
    const { context, outbox } = this;
    const [{ message }] = turn;
    // A receiver that takes a later message, and refuses this one again, will never take it.
    const wasOvertaken = this.overtaken.delete(message.id);
    const isLastTry = ({ cause }: RetryAdvice): boolean =>
      (wasOvertaken && cause === 'content') || message.at < this.overdueBefore;
    this.passed.delete(message.id);
    const outcome = await attemptDelivery(context, outbox, turn, isLastTry);
    const { attempt, undelivered, isExhausted } = outcome;
    if (attempt && attempt.error === undefined) {
      for (const id of this.passed) this.overtaken.add(id);
      this.passed.clear();
      this.hasReported = false;
      this.overdueBefore = -Infinity;
    }
    if (attempt?.retryAt !== undefined) {
      this.hasFailed = true;
      this.passed.add(message.id);
    }
    if (isExhausted)
      this.overdueBefore =
        context.now() - context.workspace.settings.delivery.retry.reduce((sum, wait) => sum + wait, 0);
    if (undelivered && !this.hasReported) await reportUndelivered(context, outbox, undelivered);
    this.hasReported ||= undelivered !== undefined;
    return outcome;
  }
}
