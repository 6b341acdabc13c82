// A lock that needs no native code and no timeout after a crash. Each contender writes a claim, a file whose name
// identifies its process, and then lists the folder. If it sees another live claim, it withdraws and tries again. So
// two contenders may both withdraw, but can never both hold the lock.
import { createHash } from 'node:crypto';
import {
  existsSync,
  mkdirSync,
  readdirSync,
  readFileSync,
  readlinkSync,
  rmSync,
  statSync,
  unlinkSync,
  utimesSync,
  writeFileSync,
} from 'node:fs';
import { hostname } from 'node:os';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { threadId } from 'node:worker_threads';
import { codeOf } from '../oem/errors.js';
import { runSerially } from './serial.js';

/**
 * There is no way to ask whether a process on another machine, or in another container, is alive. Its claim counts as
 * live for this many milliseconds after the file was last touched.
 */
const FOREIGN_LIFETIME = 60_000;

function ignoringErrors<T>(action: () => T): T | undefined {
  try {
    return action();
  } catch {
    return undefined;
  }
}

/**
 * When a process started, which tells it from a later process with the same pid. Returns 'dead' for a zombie, and
 * undefined if /proc does not say, as on any system but Linux.
 */
function startTimeOf(pid: number): string | undefined {
  const fields = ignoringErrors(() =>
    readFileSync(`/proc/${pid}/stat`, 'latin1')
      .replace(/^.*\) /s, '')
      .split(' '),
  );
  return fields && (fields[0] === 'Z' ? 'dead' : fields[19]);
}

const HOST = createHash('sha256')
  .update(`${hostname()} ${ignoringErrors(() => readlinkSync('/proc/self/ns/pid'))}`)
  .digest('hex')
  .slice(0, 8);
const SELF = `${HOST}.${process.pid}.${startTimeOf(process.pid) ?? 0}.${threadId}`;

function isLive(folder: string, claim: string): boolean {
  const [, host, pid, startTime] = claim.split('.');
  if (host !== HOST) {
    const touched = statSync(join(folder, claim), { throwIfNoEntry: false })?.mtimeMs ?? 0;
    return Date.now() - touched < FOREIGN_LIFETIME;
  }
  try {
    process.kill(Number(pid), 0);
  } catch (error) {
    if (codeOf(error) === 'ESRCH') return false;
  }
  return (startTimeOf(Number(pid)) ?? startTime) === startTime;
}

function tryClaim(folder: string, job: string): boolean {
  const own = `${job}.${SELF}`;
  if (!existsSync(folder)) mkdirSync(folder, { recursive: true });
  writeFileSync(join(folder, own), '');
  for (const claim of readdirSync(folder)) {
    if (claim === own || !claim.startsWith(`${job}.`)) continue;
    const live = isLive(folder, claim);
    rmSync(join(folder, live ? own : claim), { force: true });
    if (live) return false;
  }
  return true;
}

const queues = new Map<string, Promise<unknown>>();

/**
 * Runs the work while holding the lock for `job`.
 * `job` must contain no dot, since dots separate the parts of a claim's name.
 */
export function withFileLock<T>(folder: string, job: string, work: () => Promise<T>, signal?: AbortSignal): Promise<T> {
  const claim = join(folder, `${job}.${SELF}`);
  const hold = async (): Promise<T> => {
    signal?.throwIfAborted();
    for (let wait = 4; !tryClaim(folder, job); wait = Math.min(2 * wait, 100)) {
      await sleep(wait * (0.5 + Math.random()), undefined, { signal });
    }
    const refresh = setInterval(
      () => ignoringErrors(() => utimesSync(claim, new Date(), new Date())),
      FOREIGN_LIFETIME / 6,
    ).unref();
    try {
      return await work();
    } finally {
      clearInterval(refresh);
      ignoringErrors(() => unlinkSync(claim));
    }
  };
  // Callers within this process share one claim name, so they take turns.
  return runSerially(queues, claim, hold);
}
