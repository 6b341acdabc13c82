import { type ChangeSet, type ComplexChange, idsOf, NOTHING, type Origin } from '../oem/change.js';
import type { Clock, Time } from '../oem/time.js';
import { type Checkpoint, Doem } from './doem.js';

/**
 * An entry of the change log, from which every view of a history is derived. The log opens with an origin unless the
 * history starts empty.
 */
export type LogEntry = Origin | ChangeSet | ComplexChange;

export function isOrigin(entry: LogEntry): entry is Origin {
  return 'root' in entry;
}

export function isChangeSet(entry: LogEntry): entry is ChangeSet {
  return 'at' in entry;
}

/** A view of a history that is kept up to date one change set at a time. */
export interface Fold {
  apply(changeSet: ChangeSet): unknown;
  group?(change: ComplexChange): void;
}

/** The end of a log, which a read up to a time has left out. A store may have to look the answers up. */
export interface OmittedEntries {
  /** Estimates the size of the entries as JSON. */
  bytes(): Promise<number>;
  /** Whether a complex change is among the entries. It may group changes that were not left out. */
  hasComplexChanges(): Promise<boolean>;
}

export interface LogSpan {
  readonly entries: Iterable<LogEntry>;
  /** The checkpoint that the entries follow. Absent if they start where the log does. */
  readonly checkpoint?: Checkpoint | undefined;
  /** What follows the entries. Absent if they end where the log does. */
  readonly omitted?: OmittedEntries | undefined;
}

/** Folds a log, and yields the view as it stands at first and after each change set. */
export function* replay<F extends Fold>(
  { entries, checkpoint }: LogSpan,
  start: (origin: Origin) => F,
  until: Time = Infinity,
): Generator<F> {
  let view: F | undefined;
  /**
   * The ids of the changes after `until`. Reading goes on past `until`, because a complex change that is written later
   * may group only earlier changes.
   */
  const later = new Set<string>();
  let clock: Clock = checkpoint?.clock ?? 'dates';
  for (const entry of entries) {
    if (!view) {
      view = start(isOrigin(entry) ? entry : (checkpoint ?? NOTHING));
      yield view;
    }
    if (isOrigin(entry)) clock = entry.clock;
    else if (!isChangeSet(entry)) {
      if (entry.of.some((id) => later.has(id))) later.add(entry.id);
      else view.group?.(entry);
    } else if (entry.at <= until) {
      view.apply(entry);
      yield view;
    } else if (view.group) for (const id of idsOf(entry, clock)) later.add(id);
    else return;
  }
  if (!view) yield start(checkpoint ?? NOTHING);
}

export function foldInto<F extends Fold>(log: LogSpan, start: (origin: Origin) => F, until?: Time): F {
  let last: F | undefined;
  for (const view of replay(log, start, until)) last = view;
  // `replay` yields at least once, even for an empty log.
  return last!;
}

export const startDoem = (origin: Origin): Doem => new Doem(origin);

export function fold(log: LogSpan, until?: Time): Doem {
  return foldInto(log, startDoem, until);
}
