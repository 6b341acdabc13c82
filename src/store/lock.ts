// A lock that needs no native code and no timeout after a crash. Each contender writes a claim, a file whose name
// identifies its process and its folder, and then lists the folder. If it sees another live claim, it withdraws and tries again. So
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
import { dirname, join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { threadId } from 'node:worker_threads';
import { codeOf } from '../oem/errors.js';
import { failToWrite } from './disk.js';
import { runSerially } from './serial.js';

/**
 * There is no way to ask whether a process on another machine, or in another container, is alive. Its claim counts as
 * live for so many milliseconds after the file was last touched. One that names another folder has most likely come with
 * a copy or a checkout, but may only be seen through another kind of mount. Earlier releases name no folder, and touch
 * their claims every 10 seconds.
 */
const FOREIGN_LIFETIME = { sameFolder: 60_000, otherFolder: 8000, noFolder: 15_000 };
const TOUCH_INTERVAL = 2500;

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

/** A folder's inode, which a copy does not have. */
const folderIdOf = (folder: string): string => String(statSync(folder, { bigint: true }).ino);

/** A live claim. One from another machine has the time at which it was last touched. */
interface Holder {
  readonly touched?: number;
}

/** Returns undefined if the claim is dead. */
function holderOf(folder: string, folderId: string, claim: string): Holder | undefined {
  const [, host, pid, startTime, , claimedFolder] = claim.split('.');
  const isCopy = claimedFolder !== undefined && claimedFolder !== folderId;
  if (host !== HOST) {
    const touched = statSync(join(folder, claim), { throwIfNoEntry: false })?.mtimeMs ?? 0;
    const { sameFolder, otherFolder, noFolder } = FOREIGN_LIFETIME;
    const lifetime = isCopy ? otherFolder : claimedFolder ? sameFolder : noFolder;
    // A time in the future is from a clock that has since stepped back.
    const isLive = Date.now() - touched < lifetime && touched - Date.now() < sameFolder;
    return isLive ? { touched } : undefined;
  }
  if (isCopy) return undefined;
  try {
    process.kill(Number(pid), 0);
  } catch (error) {
    if (codeOf(error) === 'ESRCH') return undefined;
  }
  return (startTimeOf(Number(pid)) ?? startTime) === startTime ? {} : undefined;
}

const claimsFor = (folder: string, job: string): string[] =>
  readdirSync(folder).filter((claim) => claim.startsWith(`${job}.`));

export function hasLiveClaim(folder: string, job: string): boolean {
  return existsSync(folder) && claimsFor(folder, job).some((claim) => holderOf(folder, folderIdOf(folder), claim));
}

/** Returns the path of this process's claim if it has got the lock, and else the holder. */
function tryClaim(folder: string, job: string): string | Holder {
  try {
    if (!existsSync(folder)) mkdirSync(folder, { recursive: true });
    const folderId = folderIdOf(folder);
    const own = `${job}.${SELF}.${folderId}`;
    writeFileSync(join(folder, own), '');
    for (const claim of claimsFor(folder, job)) {
      if (claim === own) continue;
      const holder = holderOf(folder, folderId, claim);
      rmSync(join(folder, holder ? own : claim), { force: true });
      if (holder) return holder;
    }
    return join(folder, own);
  } catch (error) {
    // The folder has just been removed with its history.
    return codeOf(error) === 'ENOENT' && !existsSync(folder) && existsSync(dirname(dirname(folder)))
      ? tryClaim(folder, job)
      : failToWrite(error);
  }
}

/** Waits for the lock, and resolves to the path of the claim. */
async function claimInTurn(folder: string, job: string, signal: AbortSignal | undefined): Promise<string> {
  signal?.throwIfAborted();
  let first: Holder | undefined;
  for (let wait = 4; ; wait = Math.min(2 * wait, 100)) {
    const found = tryClaim(folder, job);
    if (typeof found === 'string') return found;
    first ??= found;
    // Whoever gives up on a dead holder leaves the work undone, so a foreign one must first show a sign of life.
    const mayBeDead = found.touched !== undefined && found.touched === first.touched;
    const waitsOn = mayBeDead && (!signal?.aborted || (signal.reason as Error).name === 'TimeoutError');
    await sleep(wait * (0.5 + Math.random()), undefined, waitsOn ? {} : { signal });
  }
}

const queues = new Map<string, Promise<unknown>>();

/**
 * Runs the work while holding the lock for `job`.
 * `job` must contain no dot, since dots separate the parts of a claim's name.
 */
export function withFileLock<T>(folder: string, job: string, work: () => Promise<T>, signal?: AbortSignal): Promise<T> {
  const hold = async (): Promise<T> => {
    const claim = await claimInTurn(folder, job, signal);
    const touch = (): void => ignoringErrors(() => utimesSync(claim, new Date(), new Date()));
    const refresh = setInterval(touch, TOUCH_INTERVAL).unref();
    try {
      return await work();
    } finally {
      clearInterval(refresh);
      ignoringErrors(() => unlinkSync(claim));
    }
  };
  // Callers within this process share one claim name, so they take turns.
  return runSerially(queues, join(folder, job), hold);
}
