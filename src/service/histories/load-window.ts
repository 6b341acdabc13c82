// Loads an old window of a history and its present snapshot, and nothing between them.
import type { Checkpoint } from '../../doem/doem.js';
import { fold, foldInto } from '../../doem/log.js';
import { skipToPresent } from '../../doem/skip.js';
import type { Time } from '../../oem/time.js';
import { Views } from '../../query/views.js';
import type { CheckpointTest } from '../../store/store.js';
import type { HistoryReader } from './open-history.js';

/** Less log than this is folded in a few milliseconds, so it is not worth a second read. */
const MIN_SKIPPED_BYTES = 64 * 1024;
/** To load and compare one object of the present snapshot costs about as much as to fold this many bytes of log. */
const BYTES_PER_OBJECT = 96;

function objectsIn({ ops, dormant = [] }: Checkpoint): number {
  // Each object outside a dormant record takes two operations: its creation and its arc.
  return dormant.reduce((sum, [, size]) => sum + size, ops.length / 2);
}

function isWorthSkipping(bytes: number, snapshot: Checkpoint | undefined): boolean {
  return bytes >= MIN_SKIPPED_BYTES + (snapshot ? BYTES_PER_OBJECT * objectsIn(snapshot) : 0);
}

/**
 * A DOEM database with the annotations from a checkpoint that `isEarlyEnough` accepts up to `windowEnd`, and with the
 * present snapshot. `isEarlyEnough` is given only the polling times up to `windowEnd`.
 *
 * - The objects that are present, or were removed by `windowEnd`, are exact in their values and in those annotations.
 * - The objects that were removed later are as they were at `windowEnd`; see `leadsToRemovedLater`.
 * - All later changes seem to be of the last poll, and `doem.times` lacks the polls between. So `t[0]` is right and
 *   `t[-1]` is not, and the views must not be kept for another query, even if `doem.partial` is false.
 *
 * Resolves to undefined if reading on to the present is about as cheap, or if the result would not be exact.
 */
export async function viewsOfWindow(
  history: HistoryReader,
  isEarlyEnough: CheckpointTest,
  windowEnd: Time,
): Promise<Views | undefined> {
  const { isCached, foldedUntil = -Infinity } = history;
  if (isCached || windowEnd === Infinity || windowEnd < foldedUntil) return undefined;
  const window = await history.log(isEarlyEnough, windowEnd);
  const skippedBytes = (await window.omitted?.bytes()) ?? 0;
  // The window's checkpoint gives a first estimate of the present snapshot's size, which may save reading that.
  if (window.checkpoint?.dimensions || !isWorthSkipping(skippedBytes, window.checkpoint)) return undefined;
  const latest = await history.log(() => true);
  const { checkpoint } = latest;
  if (!checkpoint || checkpoint.at <= windowEnd || checkpoint.dimensions) return undefined;
  if (!isWorthSkipping(skippedBytes, checkpoint)) return undefined;
  const present = fold(latest);
  if (!present.isTree) return undefined;
  const views = foldInto(window, (origin) => new Views(origin), windowEnd);
  return skipToPresent(views.doem, present) ? views : undefined;
}
