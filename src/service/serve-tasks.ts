// A thread's side of `ThreadPool`: it opens the workspace for itself, and runs the tasks that it is sent.
import { parentPort, workerData } from 'node:worker_threads';
import type { FileTexts } from '../config/locations.js';
import { openWorkspace } from './open.js';
import type { Runtime } from './runtime.js';
import { Deadline } from './steps/deadline.js';
import { serializeError, type TaskRequest, type TaskResponse, type ThreadSetup } from './threads/protocol.js';

/** `name` is the subscription that the task concerns. The argument and the result are plain data. */
export type Task<Argument = never> = (
  runtime: Runtime,
  name: string,
  argument: Argument,
  deadline: Deadline,
) => Promise<unknown>;

export function serveTasks(tasks: Readonly<Record<string, Task>>): void {
  const port = parentPort;
  if (!port) throw new Error('this module is the main module of a thread');
  const { dir, location, variables, stopping } = workerData as ThreadSetup;
  let opened: { readonly runtime: Runtime; readonly settings: string } | undefined;

  /** The store and the cache last as long as the thread. The workspace is read again whenever its texts differ. */
  function runtimeFor(texts: FileTexts): Runtime {
    const settings = JSON.stringify([...texts]);
    if (opened?.settings === settings) return opened.runtime;
    const runtime = opened
      ? { ...opened.runtime, workspace: opened.runtime.workspace.reopened(texts) }
      : openWorkspace(dir, { variables, texts, location });
    opened = { runtime, settings };
    return runtime;
  }

  async function perform({ task, name, argument, texts, now }: TaskRequest): Promise<TaskResponse> {
    const warnings: string[] = [];
    const started = performance.now();
    try {
      const run = tasks[task];
      if (!run) throw new Error(`there is no task "${task}"`);
      const runtime = {
        ...runtimeFor(texts),
        // The pool's clock counts, since it need not be the machine's.
        now: () => now + Math.round(performance.now() - started),
        warn: (message: string) => void warnings.push(message),
      };
      const result = await run(runtime, name, argument as never, new Deadline(() => Atomics.load(stopping, 0) !== 0));
      return { result, duration: performance.now() - started, warnings };
    } catch (error) {
      return { error: serializeError(error), warnings };
    }
  }

  port.on('message', (request: TaskRequest) => void perform(request).then((response) => port.postMessage(response)));
}
