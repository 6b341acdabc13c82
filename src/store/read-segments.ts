// Reads a stretch of a log from a head's tail and its chain of segments.
import type { Checkpoint } from '../doem/doem.js';
import type { LogEntry, OmittedEntries } from '../doem/log.js';
import type { Time } from '../oem/time.js';
import { decodeEntry, isStoredComplexChange, type StoredEntry, storedTimeOf } from './codec.js';
import type { LogHead } from './head.js';
import { type FileRef, readPacked, type Segment, type SegmentRef } from './segment.js';
import { findSegmentAfter, type LogExtent } from './segment-index.js';
import type { CheckpointTest, StoredLog } from './store.js';

type LogPart = readonly StoredEntry[];

function decoded(parts: readonly LogPart[]): Iterable<LogEntry> {
  return {
    *[Symbol.iterator]() {
      for (const part of parts) for (const stored of part) yield decodeEntry(stored);
    },
  };
}

/** Gathers the parts of a log from the newest to the oldest, and sets aside all from the first poll after `until` on. */
class Parts {
  readonly wanted: LogPart[] = [];
  /** The polling times of the wanted parts. */
  times: Time[] = [];
  private readonly later: LogPart[] = [];

  constructor(private readonly until: Time) {}

  prepend(part: LogPart): void {
    const end = part.findIndex((stored) => (storedTimeOf(stored) ?? -Infinity) > this.until);
    // Parts with no poll, which hold only complex changes, turn out to be later once an older part has a later poll.
    if (end >= 0) this.later.push(part.slice(end), ...this.wanted.splice(0));
    const wanted = end >= 0 ? part.slice(0, end) : part;
    this.wanted.unshift(wanted);
    this.times = wanted.flatMap((stored) => storedTimeOf(stored) ?? []).concat(this.times);
  }

  /** Describes what was set aside, together with the segments that were `skipped` unread. */
  omitted(skipped: LogExtent | undefined): OmittedEntries | undefined {
    const { later } = this;
    if (!later.length) return undefined;
    return {
      bytes: () => Promise.resolve(later.reduce((sum, part) => sum + JSON.stringify(part).length, skipped?.bytes ?? 0)),
      hasComplexChanges: () =>
        Promise.resolve(skipped?.hasComplexChanges ?? later.some((part) => part.some(isStoredComplexChange))),
    };
  }
}

/** A checkpoint is only a cache, so one that cannot be read counts as absent. */
async function readCheckpoint(folder: string, ref: FileRef): Promise<Checkpoint | undefined> {
  const stored = await readPacked<StoredEntry>(folder, ref).catch(() => undefined);
  return stored === undefined ? undefined : (decodeEntry(stored) as Checkpoint);
}

/** Reads the log as `Store.read` does. */
export async function readSegments(
  folder: string,
  { polls, tail, sealed }: LogHead,
  suffices: CheckpointTest | undefined,
  until: Time,
): Promise<StoredLog> {
  const parts = new Parts(until);
  parts.prepend(tail);
  const found = await findSegmentAfter(folder, sealed?.index ?? [], until);
  let ref: SegmentRef | undefined = found?.segment ?? sealed;
  let checkpoint: Checkpoint | undefined;
  while (ref) {
    if (ref.checkpoint && ref.checkpoint.at <= until && suffices?.([ref.checkpoint.at, ...parts.times])) {
      checkpoint = await readCheckpoint(folder, ref.checkpoint);
      if (checkpoint) break;
    }
    const segment: Segment = await readPacked(folder, ref);
    parts.prepend(segment.entries);
    ref = segment.previous;
  }
  return { polls, checkpoint, entries: decoded(parts.wanted), omitted: parts.omitted(found?.later) };
}
