import { once } from 'node:events';
import { Worker } from 'node:worker_threads';
import PQueue from 'p-queue';
import type { Subscription } from '../config/subscription.js';
import { fileOf, type Texts } from '../config/workspace.js';
import { messageOf, RequestError, WorkError } from '../oem/errors.js';
import { QueryError } from '../query/syntax.js';
import { subscriptionsIn } from '../sources/source.js';
import { StoreError } from '../store/store.js';
import type { Context } from './context.js';
import { impatient, refusing, TooHeavy } from './pace.js';
import { foldingTime } from './retention.js';
import { isIdle, type PollResult, settle, type Settlement, SourceError } from './settle.js';
import type { ArgumentOf, ResultOf, Tasks } from './tasks.js';

export interface WorkerSetup {
  readonly dir: string;
  readonly location: string;
  /** Shared between the threads: once it is not 0, work that has not come to its commit is given up. */
  readonly stopping: Int32Array;
  readonly variables: Readonly<Record<string, string | undefined>>;
}

export interface Job {
  readonly task: keyof Tasks;
  readonly name: string;
  readonly argument: unknown;
  readonly texts: Texts;
  readonly now: number;
}

const ERRORS = { request: RequestError, source: SourceError, store: StoreError, work: WorkError };

export interface Outcome {
  readonly result?: unknown;
  readonly error?: {
    readonly message: string;
    readonly kind: keyof typeof ERRORS;
    readonly place: Pick<QueryError, 'text' | 'offset' | 'reason'> | undefined;
  };
  readonly warnings: readonly string[];
  readonly took: number;
}

/** What the daemon's own thread takes on: a document of this size, and work of this many milliseconds at a stretch. */
const LIGHT = { bytes: 512 * 1024, time: 150 };
/** A heavy poll that was light this many times in a row moves back. */
const PROBATION = 20;

/** What another thread needs to read a subscription as this one did. Its inputs only have to exist. */
export function textsFor({ workspace }: Context, { name, source }: Subscription): Texts {
  const inputs = subscriptionsIn(source).map((input) => [fileOf(input), ''] as const);
  return new Map([...inputs, ...workspace.textsOf(name)]);
}

/** Threads for the work that would hold up the other subscriptions and the outbox. They start when first needed. */
export class Workers {
  private readonly queue: PQueue;
  /** With the history that each last worked on, and so may still hold. */
  private readonly idle = new Map<Worker, string>();
  private readonly heavy = new Map<string, number>();
  private readonly stopping = new Int32Array(new SharedArrayBuffer(4));
  private readonly threads = new Set<Worker>();

  constructor(private readonly most = 4) {
    this.queue = new PQueue({ concurrency: most });
  }

  async settle(context: Context, subscription: Subscription, settlement: Settlement): Promise<PollResult> {
    const { name } = subscription;
    const { head, at, fingerprint } = settlement;
    const size = Math.max(fingerprint?.size ?? 0, head.state?.fingerprint?.size ?? 0);
    const light = !this.heavy.has(name) && size <= LIGHT.bytes;
    if ((light || isIdle(subscription, settlement)) && foldingTime(subscription, head, at) === undefined) {
      try {
        return await settle(context, subscription, settlement, light ? impatient(LIGHT.time) : refusing);
      } catch (error) {
        if (!(error instanceof TooHeavy)) throw error;
        if (light) this.heavy.set(name, PROBATION);
      }
    }
    context.histories.drop(name);
    const texts = textsFor(context, subscription);
    const { result, took } = await this.perform(context, { task: 'settle', name, argument: settlement, texts });
    const left = took > LIGHT.time / 3 ? PROBATION : (this.heavy.get(name) ?? 0) - 1;
    if (left > 0 && this.heavy.has(name)) this.heavy.set(name, left);
    else this.heavy.delete(name);
    return result as PollResult;
  }

  async run<T extends keyof Tasks>(
    context: Context,
    task: T,
    name: string,
    argument: ArgumentOf<T>,
    texts: Texts = context.workspace.textsOf(name),
  ): Promise<ResultOf<T>> {
    return (await this.perform(context, { task, name, argument, texts })).result as ResultOf<T>;
  }

  giveUp(): void {
    Atomics.store(this.stopping, 0, 1);
  }

  /** For threads that store nothing. */
  async abort(): Promise<void> {
    this.queue.clear();
    await Promise.all([...this.threads].map((worker) => worker.terminate()));
  }

  async close(): Promise<void> {
    await this.queue.onIdle();
    await this.abort();
  }

  private take({ workspace, location }: Context, name: string): Worker {
    const idle = [...this.idle];
    const [found] = idle.find(([, last]) => last === name) ?? (this.threads.size < this.most ? [] : idle[0]!);
    if (found) return (this.idle.delete(found), found);
    const setup: WorkerSetup = {
      dir: workspace.dir,
      location,
      stopping: this.stopping,
      variables: { ...(workspace.options.variables ?? process.env) },
    };
    const worker = new Worker(new URL('../service/worker.js', import.meta.url), { workerData: setup, execArgv: [] });
    this.threads.add(worker);
    // A job under way hears of the error itself.
    return worker
      .on('error', () => undefined)
      .on('exit', () => (this.idle.delete(worker), this.threads.delete(worker)));
  }

  private perform(context: Context, job: Omit<Job, 'now'>): Promise<Outcome> {
    return this.queue.add(async () => {
      const worker = this.take(context, job.name);
      worker.ref();
      worker.postMessage({ ...job, now: context.now() } satisfies Job);
      const [outcome] = (await once(worker, 'message').catch((error: unknown) => {
        this.threads.delete(worker);
        throw new WorkError(`its thread ended: ${messageOf(error)}`);
      })) as [Outcome];
      worker.unref();
      this.idle.set(worker, job.name);
      outcome.warnings.forEach(context.warn);
      const { message, kind, place } = outcome.error ?? {};
      if (kind) throw place ? new QueryError(place.text, place.offset, place.reason) : new ERRORS[kind](message);
      return outcome;
    });
  }
}
