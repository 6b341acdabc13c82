// The work that another thread can be given. Arguments and results are plain data.
import { BROWSING } from '../../browse/tasks.js';
import { nameChange } from '../polling/recognition.js';
import { type PollResult, settle, type Settlement } from '../polling/settle.js';
import type { Runtime } from '../runtime.js';
import type { Pace } from './pace.js';

export const TASKS = {
  ...BROWSING,
  nameChange,
  settle(runtime: Runtime, name: string, settlement: Settlement, pace: Pace): Promise<PollResult> {
    // A buffer crosses between threads as a plain array of bytes.
    const parts = settlement.parts?.map((part) => ({
      ...part,
      bodies: part.bodies.map(({ bytes, ...body }) => ({
        ...body,
        bytes: Buffer.from(bytes.buffer, bytes.byteOffset, bytes.length),
      })),
    }));
    return settle(runtime, runtime.workspace.subscription(name), { ...settlement, parts }, pace);
  },
} as const;

export type Tasks = typeof TASKS;
export type ArgumentOf<T extends keyof Tasks> = Parameters<Tasks[T]>[2];
export type ResultOf<T extends keyof Tasks> = Awaited<ReturnType<Tasks[T]>>;
