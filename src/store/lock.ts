// A lock that needs no native code and no timeout after a crash. Each contender leaves a claim that names its process,
// then looks: if it sees another live claim it withdraws and tries again. Two can both withdraw, but never both stay.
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
import { inLine } from './line.js';

/** A process on another machine, or in another container, cannot be asked; its claim counts while it is kept fresh. */
const FOREIGN_LIFETIME = 60_000;

function attempt<T>(action: () => T): T | undefined {
  try {
    return action();
  } catch {
    return undefined;
  }
}

/** On Linux: when the process began, which tells it from a later one with its number. Nothing for a zombie. */
function birthOf(pid: number): string | undefined {
  const fields = attempt(() =>
    readFileSync(`/proc/${pid}/stat`, 'latin1')
      .replace(/^.*\) /s, '')
      .split(' '),
  );
  return fields && (fields[0] === 'Z' ? 'dead' : fields[19]);
}

const HOST = createHash('sha256')
  .update(`${hostname()} ${attempt(() => readlinkSync('/proc/self/ns/pid'))}`)
  .digest('hex')
  .slice(0, 8);
const SELF = `${HOST}.${process.pid}.${birthOf(process.pid) ?? 0}.${threadId}`;

function isLive(folder: string, claim: string): boolean {
  const [, host, pid, birth] = claim.split('.');
  if (host !== HOST) {
    const touched = statSync(join(folder, claim), { throwIfNoEntry: false })?.mtimeMs ?? 0;
    return Date.now() - touched < FOREIGN_LIFETIME;
  }
  try {
    process.kill(Number(pid), 0);
  } catch (error) {
    if (codeOf(error) === 'ESRCH') return false;
  }
  return (birthOf(Number(pid)) ?? birth) === birth;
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

/** `job` holds no dot. */
export function withFileLock<T>(folder: string, job: string, work: () => Promise<T>, signal?: AbortSignal): Promise<T> {
  const claim = join(folder, `${job}.${SELF}`);
  const hold = async (): Promise<T> => {
    signal?.throwIfAborted();
    for (let wait = 4; !tryClaim(folder, job); wait = Math.min(2 * wait, 100)) {
      await sleep(wait * (0.5 + Math.random()), undefined, { signal });
    }
    const refresh = setInterval(
      () => attempt(() => utimesSync(claim, new Date(), new Date())),
      FOREIGN_LIFETIME / 6,
    ).unref();
    try {
      return await work();
    } finally {
      clearInterval(refresh);
      attempt(() => unlinkSync(claim));
    }
  };
  // Callers within this process share one claim name, so they take turns.
  return inLine(queues, claim, hold);
}
