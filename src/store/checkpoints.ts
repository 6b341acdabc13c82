// When the stores write checkpoints, and which they keep.

/** The fewest bytes of log between two checkpoints. */
export const MIN_CHECKPOINT_GAP = 32 * 1024;
/** An upper bound on the bytes that a change set with no operations takes in the log. */
export const EMPTY_ENTRY_SIZE = 64;
/** The bytes of log that a bulk transaction gathers before it considers a checkpoint. */
export const BULK_CHECKPOINT_GAP = 1024 * 1024;
/** A checkpoint is written once the log since the last checkpoint has grown to this share of a checkpoint's size. */
export const CHECKPOINT_SHARE = 0.25;

/**
 * A checkpoint whose number is a multiple of this is permanent. Numbers count gaps of log, so the log between two
 * permanent checkpoints is about four snapshots long, and 512 KB at least.
 */
const PERMANENT_EVERY = 16;
/** Where a store knows its sizes on disk, a permanent checkpoint takes at most this share of the log since the last. */
export const MAX_PERMANENT_SHARE = 1 / 3;

export const isPermanent = (number: number): boolean => number % PERMANENT_EVERY === 0;

/** The bytes of log after which the next checkpoint is due. */
export const checkpointGap = (snapshotBytes: number): number =>
  Math.max(MIN_CHECKPOINT_GAP, CHECKPOINT_SHARE * snapshotBytes);

/**
 * The number of the checkpoint that follows the checkpoint `last` after so many bytes of log. A long stretch of log, as
 * an import writes, skips numbers, but never that of a permanent checkpoint.
 */
export function nextCheckpointNumber(last: number, logBytes: number, snapshotBytes: number): number {
  const gaps = Math.max(1, Math.floor(logBytes / checkpointGap(snapshotBytes)));
  return last + Math.min(gaps, PERMANENT_EVERY - (last % PERMANENT_EVERY));
}

/**
 * The numbers of the checkpoints to delete when the newest number goes from `last` to `next`. Those that are not
 * permanent thin out towards the past, and none of them outlives the next `PERMANENT_EVERY` numbers.
 */
export function staleCheckpoints(last: number, next: number): number[] {
  const stale: number[] = [];
  for (let n = last + 1; n <= next; n++) stale.push(n - 2 * (n & -n));
  return stale.filter((number) => number > 0 && !isPermanent(number));
}
