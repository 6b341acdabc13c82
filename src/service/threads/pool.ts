import { once } from 'node:events';
import { Worker } from 'node:worker_threads';
import PQueue from 'p-queue';
import type { Workspace } from '../../config/workspace.js';
import { codeOf, messageOf, WorkError } from '../../oem/errors.js';
import type { Time } from '../../oem/time.js';
import { deserializeError, type TaskRequest, type TaskResponse, type ThreadSetup } from './protocol.js';

export interface ThreadPoolOptions {
  /** The threads' main module, which calls `serveTasks`. */
  readonly script: URL;
  readonly size: number;
  readonly workspace: Pick<Workspace, 'dir' | 'variables'>;
  /** The `store` setting that the threads are to open. */
  readonly location: string;
}

/** Threads for work that would hold up the schedule and the outboxes. Each starts when it is first needed. */
export class ThreadPool {
  private readonly queue: PQueue;
  private readonly all = new Set<Worker>();
  /** The idle threads, each with the subscription that it last worked on, whose history it may still have cached. */
  private readonly idle = new Map<Worker, string>();
  private readonly stopping = new Int32Array(new SharedArrayBuffer(4));

  constructor(private readonly options: ThreadPoolOptions) {
    this.queue = new PQueue({ concurrency: options.size });
  }

  /** How many threads have been started. */
  get size(): number {
    return this.all.size;
  }

  /** Runs a task. Resolves to its result and to how long it took in the thread, in milliseconds. */
  run(
    request: Omit<TaskRequest, 'now'>,
    { now, warn }: { readonly now: () => Time; readonly warn: (message: string) => void },
  ): Promise<{ readonly result: unknown; readonly duration: number }> {
    return this.queue.add(async () => {
      const thread = this.acquire(request.name);
      thread.ref();
      thread.postMessage({ ...request, now: now() } satisfies TaskRequest);
      const [response] = (await once(thread, 'message').catch((error: unknown) => {
        this.all.delete(thread);
        throw new WorkError(
          codeOf(error) === 'ERR_WORKER_OUT_OF_MEMORY'
            ? 'it needs more memory than Node allows; NODE_OPTIONS=--max-old-space-size=MB allows more'
            : `its thread ended: ${messageOf(error)}`,
        );
      })) as [TaskResponse];
      thread.unref();
      this.idle.set(thread, request.name);
      for (const warning of response.warnings) warn(warning);
      if ('error' in response) throw deserializeError(response.error);
      return response;
    });
  }

  /** Makes every task's deadline pass. A poll whose commit has begun still finishes. */
  cancel(): void {
    Atomics.store(this.stopping, 0, 1);
  }

  /** Ends the threads at once, which is safe only for tasks that store nothing. */
  async terminate(): Promise<void> {
    this.queue.clear();
    await Promise.all([...this.all].map((thread) => thread.terminate()));
  }

  /** Ends the threads once their tasks have ended. */
  async close(): Promise<void> {
    await this.queue.onIdle();
    await this.terminate();
  }

  /** The thread that last worked on the subscription, else a new one, else the one that has been idle longest. */
  private acquire(name: string): Worker {
    const idle = [...this.idle.keys()];
    const isFull = this.all.size >= this.options.size;
    const thread = idle.find((each) => this.idle.get(each) === name) ?? (isFull ? idle[0] : undefined) ?? this.start();
    this.idle.delete(thread);
    return thread;
  }

  private start(): Worker {
    const { script, workspace, location } = this.options;
    const { dir, variables } = workspace;
    const setup: ThreadSetup = { dir, location, variables: { ...variables }, stopping: this.stopping };
    const thread = new Worker(script, { workerData: setup, execArgv: [] });
    this.all.add(thread);
    // `run` reports the error of a thread that has a task. This listener keeps any other from ending the process.
    thread.on('error', () => undefined);
    thread.on('exit', () => {
      this.idle.delete(thread);
      this.all.delete(thread);
    });
    return thread;
  }
}
