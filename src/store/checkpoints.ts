// When the stores write checkpoints, and which they keep.

/** The fewest bytes of log between two checkpoints. */
export const MIN_CHECKPOINT_GAP = 32 * 1024;
/** An upper bound on the bytes that a change set with no operations takes in the log. */
export const EMPTY_ENTRY_SIZE = 64;
/** The bytes of log that a bulk transaction gathers before it considers a checkpoint. */
export const BULK_CHECKPOINT_GAP = 1024 * 1024;
/** A checkpoint is written once the log since the last checkpoint has grown to this share of a checkpoint's size. */
export const CHECKPOINT_SHARE = 0.25;

/** The number of the checkpoint to delete when checkpoint `n` is written, so that they thin out towards the past. */
export const replacedBy = (n: number): number => n - 2 * (n & -n);
