import type { Subscription } from '../../config/subscription.js';
import { messageOf, WorkError } from '../../oem/errors.js';
import { MINUTE, SECOND, type Time } from '../../oem/time.js';
import type { Sharing } from '../../sources/sharing.js';
import { Broadcast } from '../../store/postgres/broadcast.js';
import { type Job, Jobs, type Work } from '../../store/postgres/jobs.js';
import type { PostgresStore } from '../../store/postgres/store.js';
import type { Bulletin, News } from '../bulletin.js';
import { digestDue, digestSenders, gatherDigests, storedDigests } from '../delivery/digest.js';
import { isAuxiliary, type Sender } from '../delivery/messages.js';
import { deliverLane, lanesOf } from '../delivery/outbox.js';
import { NotDue, PollError } from '../polling/poll.js';
import type { State } from '../state.js';
import type { RosterChange } from '../subscriptions/roster.js';
import { type Crew, type Dispatcher, reschedule } from './dispatcher.js';
import { JobTaker } from './job-taker.js';
import { startRound } from './round.js';
import { isDue, Scheduler } from './scheduler.js';
import { spread } from './spread.js';

export interface SharedCrew extends Crew {
  readonly store: PostgresStore<State>;
  readonly bulletin: Bulletin;
  /** Takes up the subscriptions that another worker has changed. */
  readonly refresh: () => Promise<unknown>;
}

const DELIVERIES_AT_ONCE = 32;

/**
 * Shares the work with other processes. Each offers what is due, and takes what it has room for. A job is only a
 * reminder: the head, read under the lock, decides whether anything is left to do.
 */
export class SharedDispatcher implements Dispatcher {
  private readonly scheduler: Scheduler;
  private readonly broadcast: Broadcast;
  private running: { jobs: Jobs; polls: JobTaker; deliveries: JobTaker; sweeper: NodeJS.Timeout } | undefined;
  /** Kept until the database has taken them. */
  private readonly unoffered = new Map<string, Work>();
  private delayOf: (subscription: Subscription) => number = () => 0;
  private sweeping = false;
  private troubled = -Infinity;

  constructor(private readonly crew: SharedCrew) {
    const { roster, store, bulletin } = crew;
    this.scheduler = new Scheduler(roster.runtime.now, (due) => {
      for (const { name } of due) this.unoffered.set(name, { kind: 'poll', name, due: this.scheduler.dueOf(name)! });
      const offered = this.offerPolls().catch(this.trouble);
      return due.map(() => offered);
    });
    this.broadcast = new Broadcast(store.database, (note) => {
      const [, event, data] = /^(\w+) (.*)$/s.exec(note) ?? [];
      if (data) bulletin.emit('news', { event, data } as News);
    });
    bulletin.publish = ({ event, data }) => this.broadcast.send(`${event} ${data}`);
  }

  /** While the database is away everything fails, so it is said only now and then. */
  private readonly trouble = (error: unknown): void => {
    const { now, warn } = this.crew.roster.runtime;
    if (this.crew.signal.aborted || error instanceof NotDue || now() - this.troubled < 30 * SECOND) return;
    this.troubled = now();
    warn(`${messageOf(error)}; it keeps trying`);
  };

  async follow(change: RosterChange): Promise<void> {
    const { roster, store, signal } = this.crew;
    this.delayOf = spread(roster.subscriptions);
    await reschedule(this.crew, this.scheduler, change, this.delayOf);
    if (signal.aborted) return;
    if (this.running) return this.scheduler.beat();
    const jobs = await store.withLock('_jobs', 'start', () => Jobs.start(store.database, this.trouble));
    await this.broadcast.listen();
    const room = (): number => roster.runtime.workspace.settings.limits.polls;
    this.running = {
      jobs,
      polls: new JobTaker(jobs, 'polls', room, (taken) => this.poll(taken), this.trouble),
      deliveries: new JobTaker(
        jobs,
        'deliveries',
        () => DELIVERIES_AT_ONCE,
        (taken) => taken.map((job) => this.deliver(job)),
        this.trouble,
      ),
      sweeper: setInterval(() => void this.sweep(), SECOND),
    };
    await this.scheduler.start();
  }

  async wake(name: string): Promise<void> {
    await this.offerDeliveries([name]).catch(this.trouble);
  }

  dueOf(name: string): Time | undefined {
    return this.scheduler.dueOf(name);
  }

  async stop(): Promise<void> {
    const { jobs, polls, deliveries, sweeper } = this.running ?? {};
    clearInterval(sweeper);
    await Promise.all([this.scheduler.stop(), polls?.stop(), deliveries?.stop()]);
    await Promise.all([jobs?.stop(), this.broadcast.close()]);
  }

  private async offerPolls(): Promise<void> {
    const offers = [...this.unoffered];
    if (!offers.length) return;
    await this.running!.jobs.offer(offers.map(([, work]) => work));
    for (const [name, work] of offers) if (this.unoffered.get(name) === work) this.unoffered.delete(name);
    this.running!.polls.look();
  }

  private async senderOf(name: string): Promise<Sender | undefined> {
    const { roster } = this.crew;
    if (!isAuxiliary(name)) return roster.members.get(name)?.subscription;
    return (await storedDigests(roster.runtime, roster.subscriptions)).find((sender) => sender.name === name);
  }

  private async offerDeliveries(names: readonly string[]): Promise<void> {
    const { roster, store } = this.crew;
    const offers: Work[] = [];
    for (const name of names) {
      const sender = await this.senderOf(name);
      if (!sender) continue;
      const state = await store.head(name).then(
        (head) => head.state,
        (error: unknown) => void this.trouble(error),
      );
      const now = roster.runtime.now();
      for (const lane of lanesOf(sender, state, now)) offers.push({ kind: 'deliver', name, lane });
      if (digestDue(state) <= now) offers.push({ kind: 'gather' });
    }
    await this.running?.jobs.offer(offers);
    if (offers.length) this.running?.deliveries.look();
  }

  /** Finds the retries that are due, and whatever a dead worker or a command has left. */
  private async sweep(): Promise<void> {
    const { roster, store, refresh } = this.crew;
    if (this.sweeping) return;
    this.sweeping = true;
    try {
      await this.broadcast.listen();
      await refresh();
      await this.offerPolls();
      await this.offerDeliveries(await store.due(roster.runtime.now()));
    } catch (error) {
      this.trouble(error);
    }
    this.sweeping = false;
  }

  private async pollIfDue(subscription: Subscription, due: Time, sharing: Sharing): Promise<void> {
    const { roster, turns, signal } = this.crew;
    const runtime = roster.members.get(subscription.name)?.runtime ?? roster.runtime;
    try {
      const { alerts, errors } = await turns.poll(runtime, subscription, {
        signal,
        sharing,
        // By a clock that is behind, the poll would seem to be due again.
        notBefore: due,
        onlyIf: (head) => isDue(subscription, head, Math.max(runtime.now(), due), this.delayOf(subscription)),
      });
      if (alerts.length || errors.length) await this.wake(subscription.name);
    } catch (error) {
      if (!(error instanceof NotDue || error instanceof PollError)) throw error;
    }
  }

  private poll(jobs: readonly Job[]): Promise<unknown>[] {
    const { roster, refresh } = this.crew;
    const dues = new Map(jobs.flatMap((job) => (job.kind === 'poll' ? [[job.name, job.due] as const] : [])));
    const names = [...dues.keys()];
    const start = async (): Promise<Map<string, Promise<unknown>>> => {
      // A poll under settings that have just been replaced could undo one under the new.
      await refresh();
      const known = names.flatMap((name) => roster.members.get(name)?.subscription ?? []);
      const polls = startRound(known, (each, sharing) => this.pollIfDue(each, dues.get(each.name)!, sharing));
      return new Map(known.map(({ name }, i) => [name, polls[i]!]));
    };
    const round = start();
    return names.map(async (name) => {
      const started = (await round).get(name);
      if (started) return started;
      if (roster.runtime.workspace.has(name))
        throw new WorkError(`this worker cannot run "${name}", and leaves its poll to another`);
      // It has been deleted, or stands in another machine's config/qss.yaml.
      if (roster.runtime.now() - dues.get(name)! < MINUTE) throw new NotDue();
      return undefined;
    });
  }

  private async deliver(job: Job): Promise<void> {
    const { roster, store, signal, observer } = this.crew;
    if (job.kind === 'deliver') {
      const sender = await this.senderOf(job.name);
      const runtime = roster.members.get(job.name)?.runtime ?? roster.runtime;
      if (sender)
        await deliverLane(runtime, sender, job.lane, { signal, onAttempt: (attempt) => observer.attempted?.(attempt) });
    } else {
      const due = new Set(await store.due(roster.runtime.now()));
      await gatherDigests(
        roster.runtime,
        roster.subscriptions.filter((each) => due.has(each.name) || digestSenders([each]).length),
      );
    }
  }
}
