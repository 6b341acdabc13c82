// What may be noise, and the judgements that fields and stretches of text share.
import type { IgnoreRule } from '../diff/ignore.js';
import { sample } from '../diff/infer.js';
import type { Doem } from '../doem/doem.js';
import { appendTo } from '../oem/multimap.js';
import type { Time } from '../oem/time.js';
import type { ValueEdit } from './edits.js';

export type NoiseKind = 'time' | 'age' | 'id' | 'token' | 'rank';

/** One change of the value, or of the stretch of text, that is under suspicion. */
export interface Sighting {
  readonly edit: ValueEdit;
  readonly old: string;
  readonly new: string;
}

/** How often a suspect changed while nothing else did, other suspects aside. */
export interface Solitude {
  readonly inRecords: number;
  readonly inPolls: number;
  /** How often it changed beside a real change to its record. */
  readonly accompanied: number;
}

export interface Suspect {
  readonly kind: NoiseKind;
  /** The field, as `ignore` names it. */
  readonly path: string;
  readonly rule: IgnoreRule;
  readonly sightings: readonly Sighting[];
  /** Whether it is noise. That is known only once all the suspects are, since noise seldom comes alone. */
  readonly isNoise: (solitude: Solitude) => boolean;
}

/** The history that suspects are sought in. */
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

export const pollsOf = (sightings: readonly Sighting[]): number => new Set(sightings.map(({ edit }) => edit.at)).size;

export const nearlyAll = <T>(all: readonly T[], test: (each: T) => boolean): boolean =>
  all.length > 0 && all.filter(test).length >= NEARLY_ALL * all.length;

export function byPoll(sightings: readonly Sighting[]): Sighting[][] {
  const polls = new Map<Time, Sighting[]>();
  for (const sighting of sightings) appendTo(polls, sighting.edit.at, sighting);
  return [...polls.values()];
}

/** Whether, when it changes at all, it changes in nearly every member of its list. */
export function changesEverywhere(sightings: readonly Sighting[]): boolean {
  return nearlyAll(
    sample(byPoll(sightings)),
    (poll) => poll.length >= NEARLY_ALL * (poll[0]?.edit.places()?.size ?? 1),
  );
}

export const isAtNearlyEveryPoll = (sightings: readonly Sighting[], { polls }: Evidence): boolean =>
  pollsOf(sightings) >= Math.max(FEWEST_POLLS, NEARLY_ALL * polls);

export const numberIn = (text: string): number => Number(/^#?(\d+)(?:\.|\)|st|nd|rd|th)?\s?$/.exec(text)?.[1]);

/** Whether numbers are the places of their records in the list, counted from the same start before and after. */
export function followPlaces(sightings: readonly Sighting[]): boolean {
  const startOf = ({ edit, old, new: next }: Sighting): number => {
    const places = edit.places();
    const start = places && numberIn(next) - places.new;
    return places && places.size >= 3 && numberIn(old) - places.old === start ? start : NaN;
  };
  // An old order costs more to find the older it is, and the latest few rule out nearly every number.
  if (sightings.slice(-LATEST_TRIED).map(startOf).every(Number.isNaN)) return false;
  const starts = sample(sightings).map(startOf);
  return starts.some((start) => nearlyAll(starts, (each) => each === start));
}

/** Some of the values that were seen, before and after. */
export const textsOf = (sightings: readonly Sighting[]): string[] =>
  sample(sightings).flatMap(({ old, new: next }) => [old, next]);
