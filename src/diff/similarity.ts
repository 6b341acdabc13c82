import { type Document, isAtom, isFields, membersOf } from '../oem/document.js';
import { formatJson } from '../oem/json.js';
import { appendTo } from '../oem/multimap.js';
import type { Atom } from '../oem/value.js';
import { canonicalAtom } from './equality.js';
import type { LabelPath } from './rules.js';
import { termsOf } from './words.js';

/** How many possible partners a record is compared with. The limit keeps matching linear. */
const MOST_CANDIDATES = 24;
const LEAST_WEIGHT = 0.1;

/** A text of fewer words is a name, which is either the same or not. */
const FEWEST_WORDS = 4;
const MOST_WORDS = 400;

/** The traits by which records are compared, each with how much it counts. */
type Features = Map<string, number>;

/**
 * A record's leaves, each as its path and value. With `watch: all`, a line's many coordinates count as one leaf, a cell
 * counts in its place, and a longer text counts by its words, so that an edit leaves most of it in common.
 */
function featuresOf(record: Document, top: LabelPath): Features {
  const features: Features = new Map();
  const collectAtom = (atom: Atom, place: string): void => {
    const isProse = top.watchesAll && typeof atom === 'string' && atom.includes(' ');
    const words = isProse ? [...termsOf(atom)].slice(0, MOST_WORDS) : [];
    if (words.length < FEWEST_WORDS) features.set(`${place}=${canonicalAtom(atom)}`, 1);
    else for (const word of words) features.set(`${place}~${word}`, 1 / Math.sqrt(words.length));
  };
  const collect = (document: Document, labelPath: LabelPath, place: string): void => {
    if (isAtom(document)) return collectAtom(document, place);
    for (const [label, members] of membersOf(document)) {
      const inner = labelPath.within(document, label);
      const hasPlaces = top.watchesAll && inner.ordered;
      if (hasPlaces && !Array.isArray(document) && !members.some(isFields))
        features.set(`${place}.${label}=${formatJson(members)}`, 1);
      else members.forEach((member, i) => collect(member, inner, `${place}.${hasPlaces ? i : label}`));
    }
  };
  if (!isAtom(record)) collect(record, top, '');
  return features;
}

/**
 * Returns a function that weighs a leaf by its rarity. A leaf that most records of the list have, such as `currency:
 * "USD"`, does little to identify a record.
 */
function weigher(population: readonly Features[]): (feature: string) => number {
  const counts = new Map<string, number>();
  for (const features of population) {
    for (const feature of features.keys()) counts.set(feature, (counts.get(feature) ?? 0) + 1);
  }
  const others = Math.max(1, population.length - 1);
  return (feature) => Math.max(LEAST_WEIGHT, 1 - ((counts.get(feature) ?? 1) - 1) / others);
}

/**
 * Pairs records that have more than half of their content in common, the most alike first. Returns their indexes.
 * Atomic members have no identity apart from their value, so they never pair.
 */
export function pairSimilar(
  olds: readonly Document[],
  news: readonly Document[],
  population: readonly Document[],
  labelPath: LabelPath,
): [old: number, next: number][] {
  const read = (record: Document): Features => featuresOf(record, labelPath);
  const weigh = weigher(population.map(read));
  const total = (features: readonly string[], of: Features): number =>
    features.reduce((sum, feature) => sum + weigh(feature) * (of.get(feature) ?? 0), 0);
  const oldFeatures = olds.map(read);
  const oldTotals = oldFeatures.map((features) => total([...features.keys()], features));
  const oldsByFeature = new Map<string, number[]>();
  oldFeatures.forEach((features, old) => {
    for (const feature of features.keys()) appendTo(oldsByFeature, feature, old);
  });

  const scored = news.flatMap((record, next) => {
    const own = read(record);
    const features = [...own.keys()];
    const weight = total(features, own);
    const position = next / news.length;
    const candidates = new Set<number>();
    // The rarest leaves point to the likeliest partners. Where many old records have a leaf, only the records at about
    // the same position in the list are taken.
    for (const list of features
      .map((feature) => oldsByFeature.get(feature) ?? [])
      .sort((a, b) => a.length - b.length)) {
      const room = MOST_CANDIDATES - candidates.size;
      const start = Math.max(0, Math.min(Math.floor(position * list.length - room / 2), list.length - room));
      for (const old of list.slice(start, start + room)) candidates.add(old);
    }
    return [...candidates].flatMap((old) => {
      const score = (2 * total(features, oldFeatures[old]!)) / (weight + oldTotals[old]!);
      return score > 0.5 + 1e-9 ? [{ old, next, score, distance: Math.abs(old / olds.length - position) }] : [];
    });
  });

  const takenOld = new Set<number>();
  const takenNew = new Set<number>();
  const pairs: [number, number][] = [];
  for (const { old, next } of scored.sort((a, b) => b.score - a.score || a.distance - b.distance)) {
    if (takenOld.has(old) || takenNew.has(next)) continue;
    takenOld.add(old);
    takenNew.add(next);
    pairs.push([old, next]);
  }
  return pairs;
}
