// The main module of a worker thread.
import { parentPort, workerData } from 'node:worker_threads';
import { messageOf, RequestError } from '../oem/errors.js';
import { QueryError } from '../query/syntax.js';
import { StoreError } from '../store/store.js';
import type { Context } from './context.js';
import { openWorkspace } from './open.js';
import type { Pace } from './pace.js';
import { SourceError } from './settle.js';
import { TASKS } from './tasks.js';
import type { Job, Outcome, WorkerSetup } from './workers.js';

const { dir, location, variables, stopping } = workerData as WorkerSetup;
let context: Context | undefined;
let settings = '';

const pace: Pace = () => {
  if (Atomics.load(stopping, 0)) throw new Error('qss is stopping');
  return performance.now();
};

async function perform({ task, name, argument, texts, now }: Job): Promise<Outcome> {
  const warnings: string[] = [];
  const started = performance.now();
  try {
    context ??= openWorkspace(dir, { variables, texts, location });
    // The settings come with the job: those in the folder may be a broken edit.
    if (settings !== (settings = JSON.stringify([...texts])))
      context = { ...context, workspace: context.workspace.reopened(texts) };
    const own = {
      ...context,
      now: () => now + Math.round(performance.now() - started),
      warn: (message: string) => void warnings.push(message),
    };
    const result = await (TASKS[task] as (...args: [Context, string, unknown, Pace]) => Promise<unknown>)(
      own,
      name,
      argument,
      pace,
    );
    return { result, warnings, took: performance.now() - started };
  } catch (error) {
    const kind =
      error instanceof RequestError
        ? 'request'
        : error instanceof StoreError
          ? 'store'
          : error instanceof SourceError
            ? 'source'
            : 'work';
    const place =
      error instanceof QueryError ? { text: error.text, offset: error.offset, reason: error.reason } : undefined;
    return { error: { message: messageOf(error), kind, place }, warnings, took: Infinity };
  }
}

parentPort!.on('message', (job: Job) => void perform(job).then((outcome) => parentPort!.postMessage(outcome)));
