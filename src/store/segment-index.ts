// An index of the segments by time, so that a read of the past need not walk the chain back from the head.
// It is a tree whose top is in the head and whose other nodes are immutable files. Like a checkpoint, it is only a cache.
import { existsSync } from 'node:fs';
import { join } from 'node:path';
import type { Time } from '../oem/time.js';
import { type FileRef, readPacked } from './segment.js';
import { DamageError } from './store.js';

/** So many entries of one level move from the head into an index file, and one entry of the next level replaces them. */
const ENTRIES_PER_FILE = 8;

/** What the index knows of a stretch of the log. */
export interface LogExtent {
  /** The size of the log entries as JSON. */
  readonly bytes: number;
  readonly hasComplexChanges?: true | undefined;
}

/** A segment, or an index file that stands for a run of segments. Entries are listed oldest first. */
export interface IndexEntry extends FileRef, LogExtent {
  /** Absent for a segment, 1 for an index file that lists segments, 2 for one that lists such files, and so on. */
  readonly level?: number | undefined;
  /** The log's last polling time at the end of the entry. Absent if the log had only its origin by then. */
  readonly lastPoll?: Time | undefined;
}

function totalOf(extents: readonly LogExtent[]): LogExtent {
  return {
    bytes: extents.reduce((sum, { bytes }) => sum + bytes, 0),
    hasComplexChanges: extents.some(({ hasComplexChanges }) => hasComplexChanges) || undefined,
  };
}

/** Adds the newest segment to the top of the index, and resolves to the new top. `write` stores an index file. */
export async function addToIndex(
  top: readonly IndexEntry[],
  entry: IndexEntry,
  write: (json: string) => Promise<FileRef>,
): Promise<IndexEntry[]> {
  const peers = [...top.filter(({ level }) => level === entry.level), entry];
  if (peers.length < ENTRIES_PER_FILE) return [...top, entry];
  const file = await write(JSON.stringify(peers));
  const parent = { ...file, ...totalOf(peers), level: (entry.level ?? 0) + 1, lastPoll: entry.lastPoll };
  const older = top.filter(({ level }) => level !== entry.level);
  return addToIndex(older, parent, write);
}

export interface FoundSegment {
  readonly segment: FileRef;
  /** All the segments after it. */
  readonly later: LogExtent;
}

/**
 * Finds the oldest indexed segment with a poll after `time`. Resolves to undefined if there is none, or if an index
 * file cannot be read.
 */
export async function findSegmentAfter(
  folder: string,
  entries: readonly IndexEntry[],
  time: Time,
): Promise<FoundSegment | undefined> {
  const position = entries.findIndex(({ lastPoll }) => lastPoll !== undefined && lastPoll > time);
  const entry = entries[position];
  if (!entry) return undefined;
  const later = entries.slice(position + 1);
  if (entry.level === undefined) return { segment: entry, later: totalOf(later) };
  const children = await readPacked<IndexEntry[]>(folder, entry).catch(() => []);
  const found = await findSegmentAfter(folder, children, time);
  return found && { segment: found.segment, later: totalOf([found.later, ...later]) };
}

/** Reads every index file that exists, and yields an error for each damaged one. */
export async function* indexFaults(folder: string, entries: readonly IndexEntry[]): AsyncGenerator<Error> {
  for (const entry of entries) {
    const file = join(folder, entry.file);
    if (entry.level === undefined || !existsSync(file)) continue;
    const children = await readPacked<IndexEntry[]>(folder, entry).catch(() => undefined);
    if (children) yield* indexFaults(folder, children);
    else yield new DamageError(`${file} is damaged. It is only a cache, and can be deleted`);
  }
}
