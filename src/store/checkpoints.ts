// When the stores write checkpoints, and which they keep.

/** The least log, in bytes, between two. */
export const SMALLEST_STRETCH = 32 * 1024;
/** More bytes than a change set with no operations takes in the log. */
export const EMPTY_ENTRY_SIZE = 64;
export const BULK_STRETCH = 1024 * 1024;
/** One is written once the log since the last has grown to this share of its size. */
export const CHECKPOINT_SHARE = 0.25;

/** The number of the one that checkpoint `n` replaces. That leaves them ever sparser towards the past. */
export const replacedBy = (n: number): number => n - 2 * (n & -n);
