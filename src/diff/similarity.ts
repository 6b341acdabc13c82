import { type Document, isAtom, membersOf } from '../oem/document.js';
import { appendTo } from '../oem/multimap.js';
import { canonicalAtom } from './equality.js';

/** How many possible partners a record is compared with. The limit keeps matching linear. */
const MOST_CANDIDATES = 24;
const LEAST_WEIGHT = 0.1;

/** A record's leaves, each as its path and value. */
function featuresOf(record: Document): Set<string> {
  const features = new Set<string>();
  const collect = (document: Document, path: string): void => {
    if (isAtom(document)) features.add(`${path}=${canonicalAtom(document)}`);
    else for (const [label, members] of membersOf(document)) for (const m of members) collect(m, `${path}.${label}`);
  };
  if (!isAtom(record)) collect(record, '');
  return features;
}

/**
 * Returns a function that weighs a leaf by its rarity. A leaf that most records of the list have, such as `currency:
 * "USD"`, does little to identify a record.
 */
function weigher(population: readonly Document[]): (feature: string) => number {
  const counts = new Map<string, number>();
  for (const record of population) {
    for (const feature of featuresOf(record)) counts.set(feature, (counts.get(feature) ?? 0) + 1);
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
): [old: number, next: number][] {
  const weigh = weigher(population);
  const total = (features: Iterable<string>): number => [...features].reduce((sum, f) => sum + weigh(f), 0);
  const oldFeatures = olds.map(featuresOf);
  const oldTotals = oldFeatures.map(total);
  const oldsByFeature = new Map<string, number[]>();
  oldFeatures.forEach((features, old) => {
    for (const feature of features) appendTo(oldsByFeature, feature, old);
  });

  const scored = news.flatMap((record, next) => {
    const features = [...featuresOf(record)];
    const weight = total(features);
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
      const score = (2 * total(features.filter((f) => oldFeatures[old]!.has(f)))) / (weight + oldTotals[old]!);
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
