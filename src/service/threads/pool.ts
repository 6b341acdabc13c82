import { once } from 'node:events';
import { Worker } from 'node:worker_threads';
import PQueue from 'p-queue';
import type { Subscription } from '../../config/subscription.js';
import { fileOf, type Texts } from '../../config/workspace.js';
import { messageOf, RequestError, WorkError } from '../../oem/errors.js';
import { QueryError } from '../../query/syntax.js';
import { subscriptionsIn } from '../../sources/source.js';
import { StoreError } from '../../store/store.js';
import { foldingTime } from '../histories/retention.js';
import { inPackage } from '../../config/package.js';
import { isIdle, type PollResult, settle, type Settlement, SourceError } from '../polling/settle.js';
import type { Runtime } from '../runtime.js';
import { impatient, refusing, TooHeavy } from './pace.js';
import type { ArgumentOf, ResultOf, Tasks } from './tasks.js';

export interface ThreadSetup {
  readonly dir: string;
  readonly location: string;
  /** Shared between the threads: once it is not 0, work that has not come to its commit is given up. */
  readonly stopping: Int32Array;
  readonly variables: Readonly<Record<string, string | undefined>>;
}

export interface Assignment {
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
export function textsFor({ workspace }: Runtime, { name, source }: Subscription): Texts {
  const inputs = subscriptionsIn(source).map((input) => [fileOf(input), ''] as const);
  return new Map([...inputs, ...workspace.textsOf(name)]);
}

/** Threads for the work that would hold up the other subscriptions and the outbox. They start when first needed. */
export class Threads {
  private readonly queue: PQueue;
  /** With the history that each last worked on, and so may still hold. */
  private readonly idle = new Map<Worker, string>();
  private readonly heavy = new Map<string, number>();
  private readonly stopping = new Int32Array(new SharedArrayBuffer(4));
  private readonly all = new Set<Worker>();

  constructor(private readonly most = 4) {
    this.queue = new PQueue({ concurrency: most });
  }

  async settle(runtime: Runtime, subscription: Subscription, settlement: Settlement): Promise<PollResult> {
    const { name } = subscription;
    const { head, at, fingerprint } = settlement;
    const size = Math.max(fingerprint?.size ?? 0, head.state?.fingerprint?.size ?? 0);
    const light = !this.heavy.has(name) && size <= LIGHT.bytes;
    if ((light || isIdle(subscription, settlement)) && foldingTime(subscription, head, at) === undefined) {
      try {
        return await settle(runtime, subscription, settlement, light ? impatient(LIGHT.time) : refusing);
      } catch (error) {
        if (!(error instanceof TooHeavy)) throw error;
        if (light) this.heavy.set(name, PROBATION);
      }
    }
    runtime.histories.drop(name);
    const texts = textsFor(runtime, subscription);
    const { result, took } = await this.perform(runtime, { task: 'settle', name, argument: settlement, texts });
    const left = took > LIGHT.time / 3 ? PROBATION : (this.heavy.get(name) ?? 0) - 1;
    if (left > 0 && this.heavy.has(name)) this.heavy.set(name, left);
    else this.heavy.delete(name);
    return result as PollResult;
  }

  async run<T extends keyof Tasks>(
    runtime: Runtime,
    task: T,
    name: string,
    argument: ArgumentOf<T>,
    texts: Texts = runtime.workspace.textsOf(name),
  ): Promise<ResultOf<T>> {
    return (await this.perform(runtime, { task, name, argument, texts })).result as ResultOf<T>;
  }

  giveUp(): void {
    Atomics.store(this.stopping, 0, 1);
  }

  /** For threads that store nothing. */
  async abort(): Promise<void> {
    this.queue.clear();
    await Promise.all([...this.all].map((thread) => thread.terminate()));
  }

  async close(): Promise<void> {
    await this.queue.onIdle();
    await this.abort();
  }

  private take({ workspace, location }: Runtime, name: string): Worker {
    const idle = [...this.idle];
    const [found] = idle.find(([, last]) => last === name) ?? (this.all.size < this.most ? [] : idle[0]!);
    if (found) return (this.idle.delete(found), found);
    const setup: ThreadSetup = {
      dir: workspace.dir,
      location,
      stopping: this.stopping,
      variables: { ...(workspace.options.variables ?? process.env) },
    };
    const thread = new Worker(inPackage('dist/service/threads/main.js'), { workerData: setup, execArgv: [] });
    this.all.add(thread);
    // An assignment under way hears of the error itself.
    return thread.on('error', () => undefined).on('exit', () => (this.idle.delete(thread), this.all.delete(thread)));
  }

  private perform(runtime: Runtime, assignment: Omit<Assignment, 'now'>): Promise<Outcome> {
    return this.queue.add(async () => {
      const thread = this.take(runtime, assignment.name);
      thread.ref();
      thread.postMessage({ ...assignment, now: runtime.now() } satisfies Assignment);
      const [outcome] = (await once(thread, 'message').catch((error: unknown) => {
        this.all.delete(thread);
        throw new WorkError(`its thread ended: ${messageOf(error)}`);
      })) as [Outcome];
      thread.unref();
      this.idle.set(thread, assignment.name);
      outcome.warnings.forEach(runtime.warn);
      const { message, kind, place } = outcome.error ?? {};
      if (kind) throw place ? new QueryError(place.text, place.offset, place.reason) : new ERRORS[kind](message);
      return outcome;
    });
  }
}
