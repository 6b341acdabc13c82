// What may be noise, and the judgements that fields and stretches of text share.
import type { IgnoreRule } from '../diff/ignore.js';
import { sample } from '../diff/infer.js';
import type { Doem } from '../doem/doem.js';
import { appendTo } from '../oem/multimap.js';
import type { Time } from '../oem/time.js';
import type { ValueEdit } from './edits.js';

export type NoiseKind = 'time' | 'age' | 'id' | 'token' | 'rank';

/** One change of the value, or of the stretch of text, that may be noise. */
export interface Occurrence {
  readonly edit: ValueEdit;
  readonly old: string;
  readonly new: string;
}

/** How often a candidate changed while nothing else did, other candidates aside. */
export interface AloneCounts {
  readonly inRecords: number;
  readonly inPolls: number;
}

export interface NoiseCandidate {
  readonly kind: NoiseKind;
  /** The field, as `ignore` names it. */
  readonly path: string;
  readonly rule: IgnoreRule;
  readonly occurrences: readonly Occurrence[];
  /** Whether it is noise. That is known only once all the candidates are, since noise seldom comes alone. */
  readonly isNoise: (alone: AloneCounts) => boolean;
}

/** The history that candidates are sought in. */
export interface Evidence {
  readonly doem: Doem;
  /** How many polls changed anything. */
  readonly polls: number;
  /** How many polls there were, the idle ones too. */
  readonly allPolls: number;
}

/** Fewer polls than this show no habit. */
export const FEWEST_POLLS = 3;
const LATEST_TRIED = 8;
const NEARLY_ALL = 0.8;

export const pollsOf = (occurrences: readonly Occurrence[]): number =>
  new Set(occurrences.map(({ edit }) => edit.at)).size;

export const nearlyAll = <T>(all: readonly T[], test: (each: T) => boolean): boolean =>
  all.length > 0 && all.filter(test).length >= NEARLY_ALL * all.length;

export function byPoll(occurrences: readonly Occurrence[]): Occurrence[][] {
  const polls = new Map<Time, Occurrence[]>();
  for (const occurrence of occurrences) appendTo(polls, occurrence.edit.at, occurrence);
  return [...polls.values()];
}

/** Whether, when it changes at all, it changes in nearly every member of its list. */
export function changesEverywhere(occurrences: readonly Occurrence[]): boolean {
  return nearlyAll(
    sample(byPoll(occurrences)),
    (poll) => poll.length >= NEARLY_ALL * (poll[0]?.edit.places()?.size ?? 1),
  );
}

export const isAtNearlyEveryPoll = (occurrences: readonly Occurrence[], { polls }: Evidence): boolean =>
  pollsOf(occurrences) >= Math.max(FEWEST_POLLS, NEARLY_ALL * polls);

export const numberIn = (text: string): number => Number(/^#?(\d+)(?:\.|\)|st|nd|rd|th)?\s?$/.exec(text)?.[1]);

/** Whether numbers are the places of their records in the list, counted from the same start before and after. */
export function followPlaces(occurrences: readonly Occurrence[]): boolean {
  const startOf = ({ edit, old, new: next }: Occurrence): number => {
    const places = edit.places();
    const start = places && numberIn(next) - places.new;
    return places && places.size >= 3 && numberIn(old) - places.old === start ? start : NaN;
  };
  // An old order costs more to find the older it is, and the latest few rule out nearly every number.
  if (occurrences.slice(-LATEST_TRIED).map(startOf).every(Number.isNaN)) return false;
  const starts = sample(occurrences).map(startOf);
  return starts.some((start) => nearlyAll(starts, (each) => each === start));
}

/** Some of the values that were seen, before and after. */
export const textsOf = (occurrences: readonly Occurrence[]): string[] =>
  sample(occurrences).flatMap(({ old, new: next }) => [old, next]);
