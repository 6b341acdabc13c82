import { setImmediate as breathe } from 'node:timers/promises';
import { messageOf } from '../../oem/errors.js';
import { MINUTE, SECOND, type Time } from '../../oem/time.js';
import type { Runtime } from '../runtime.js';
import type { Roster } from '../subscriptions/roster.js';
import { digestDue, digestSenders, gatherDigests, storedDigests } from './digest.js';
import type { Sender } from './messages.js';
import { type Attempt, deliverLane, lanesOf } from './outbox.js';

const GATHERING = 'digests';
/** A timer does not count the time that the machine sleeps, so no wait is longer than this. */
const LONGEST_WAIT = MINUTE;
/** How soon an outbox is tried again after the store has failed. */
const AFTER_FAULT = 10 * SECOND;

/** Keeps the daemon's outboxes moving: each destination by itself, with a timer for its next retry. */
export class Courier {
  private readonly timers = new Map<string, NodeJS.Timeout>();
  private readonly running = new Map<string, { done: Promise<void>; again: boolean }>();
  /** When each subscription that has alerts waiting for a digest is due. */
  private readonly holders = new Map<string, Time>();
  private readonly woken = new Set<string>();
  private digests = new Map<string, Sender>();

  constructor(
    private readonly roster: Roster,
    private readonly signal: AbortSignal,
    private readonly onAttempt: (attempt: Attempt) => void,
  ) {}

  /** Starts on whatever waits in an outbox. */
  async wake(name: string): Promise<void> {
    this.woken.add(name);
    // A head that cannot be read fails the subscription's polls, which report it.
    const head = await this.roster.runtime.store.head(name).catch(() => undefined);
    const sender = this.roster.members.get(name)?.subscription ?? this.digests.get(name);
    for (const lane of sender ? lanesOf(sender, head?.state) : [])
      this.keepAt(`${name} ${lane}`, () => this.deliver(name, lane));
    const due = digestDue(head?.state);
    if (due === (this.holders.get(name) ?? Infinity)) return;
    this.holders.set(name, due);
    this.keepAt(GATHERING, () => this.gather());
  }

  /** Looks into the outboxes that nothing has woken since the last time, for what another process has left in them. */
  async sweep(): Promise<void> {
    await this.wakeDigests();
    for (const name of [...this.roster.members.keys()]) {
      if (this.signal.aborted) return;
      if (!this.woken.has(name)) await breathe(await this.wake(name));
      this.woken.delete(name);
    }
  }

  async wakeDigests(): Promise<void> {
    const senders = await storedDigests(this.roster.runtime, this.roster.subscriptions).catch(() => []);
    this.digests = new Map(senders.map((sender) => [sender.name, sender]));
    for (const { name } of senders) await this.wake(name);
  }

  /** Resolves when the attempts under way have ended. */
  async stop(): Promise<void> {
    for (const timer of this.timers.values()) clearTimeout(timer);
    await Promise.all([...this.running.values()].map(({ done }) => done));
  }

  private async deliver(name: string, lane: string): Promise<Time> {
    const { roster, signal, onAttempt } = this;
    const { runtime, subscription }: { runtime: Runtime; subscription: Sender | undefined } = roster.members.get(
      name,
    ) ?? {
      runtime: roster.runtime,
      subscription: this.digests.get(name),
    };
    return subscription ? deliverLane(runtime, subscription, lane, { signal, onAttempt }) : Infinity;
  }

  private async gather(): Promise<Time> {
    const { runtime, members } = this.roster;
    const next = (): Time => [...this.holders.values()].reduce((first, due) => Math.min(first, due), Infinity);
    if (next() > runtime.now()) return next();
    // An alert that was committed a moment ago has not been heard of yet, so every user of a digest is asked.
    const users = this.roster.subscriptions.filter(
      (each) => this.holders.has(each.name) || digestSenders([each]).length,
    );
    await gatherDigests(runtime, users);
    await this.wakeDigests();
    for (const name of this.holders.keys()) {
      if (members.has(name)) await this.wake(name);
      if (!members.has(name) || this.holders.get(name) === Infinity) this.holders.delete(name);
    }
    return Math.max(next(), runtime.now() + SECOND);
  }

  /** Does the work now, and again at the time that it gives. Asked while it is at it, it does it once more. */
  private keepAt(key: string, work: () => Promise<Time>): void {
    const { roster, signal } = this;
    const current = this.running.get(key);
    if (current) current.again = true;
    if (current || signal.aborted) return;
    clearTimeout(this.timers.get(key));
    this.timers.delete(key);
    const entry = { done: Promise.resolve(), again: false };
    this.running.set(key, entry);
    entry.done = work()
      .catch((error: unknown) => {
        if (!signal.aborted) roster.runtime.warn(`${key.split(' ')[0]}: cannot deliver: ${messageOf(error)}`);
        entry.again = false;
        return roster.runtime.now() + AFTER_FAULT;
      })
      .then((due) => {
        const wait = entry.again ? 0 : due - roster.runtime.now();
        this.running.delete(key);
        if (wait < Infinity && !signal.aborted)
          this.timers.set(
            key,
            setTimeout(() => this.keepAt(key, work), Math.min(wait, LONGEST_WAIT)),
          );
      });
  }
}
