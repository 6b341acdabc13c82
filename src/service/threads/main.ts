// The main module of a thread.
import { parentPort, workerData } from 'node:worker_threads';
import { messageOf, RequestError } from '../../oem/errors.js';
import { QueryError } from '../../query/syntax.js';
import { StoreError } from '../../store/store.js';
import { openWorkspace } from '../open.js';
import { SourceError } from '../polling/settle.js';
import type { Runtime } from '../runtime.js';
import type { Pace } from './pace.js';
import type { Assignment, Outcome, ThreadSetup } from './pool.js';
import { TASKS } from './tasks.js';

const { dir, location, variables, stopping } = workerData as ThreadSetup;
let runtime: Runtime | undefined;
let settings = '';

const pace: Pace = () => {
  if (Atomics.load(stopping, 0)) throw new Error('qss is stopping');
  return performance.now();
};

async function perform({ task, name, argument, texts, now }: Assignment): Promise<Outcome> {
  const warnings: string[] = [];
  const started = performance.now();
  try {
    runtime ??= openWorkspace(dir, { variables, texts, location });
    // The settings come with the assignment: those in the folder may be a broken edit.
    if (settings !== (settings = JSON.stringify([...texts])))
      runtime = { ...runtime, workspace: runtime.workspace.reopened(texts) };
    const own = {
      ...runtime,
      now: () => now + Math.round(performance.now() - started),
      warn: (message: string) => void warnings.push(message),
    };
    const result = await (TASKS[task] as (...args: [Runtime, string, unknown, Pace]) => Promise<unknown>)(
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

parentPort!.on(
  'message',
  (assignment: Assignment) => void perform(assignment).then((outcome) => parentPort!.postMessage(outcome)),
);
