// Runs a loop by way of hash indexes on the keys of its joins.
import { appendTo } from '../oem/multimap.js';
import type { Slot } from './algebra.js';
import type { Bindings, Collect, Iterate } from './bindings.js';
import type { Datum, Member } from './datum.js';

export interface CompiledJoin {
  readonly keys: Collect;
  readonly probes: Collect;
  /** Is shown a key and a probe that found nothing, since no test will then see that they are of different kinds. */
  readonly missed?: ((key: Member, probe: Member) => void) | undefined;
}

export interface HashedLoop {
  readonly scan: Iterate;
  /** The object that the loop starts from. There is an index for each. */
  readonly startOf: (bindings: Bindings) => unknown;
  /** The variables that the loop binds. */
  readonly slots: readonly Slot[];
  readonly joins: readonly CompiledJoin[];
  readonly hash: (value: Member) => unknown;
}

interface JoinIndex {
  readonly join: CompiledJoin;
  /** For each key, the numbers of the entries that have it, in their order. */
  readonly buckets: Map<unknown, number[]>;
  sample?: Member;
}

interface LoopIndex {
  /** For each turn of the loop, the values of its variables. */
  readonly entries: readonly (readonly Datum[])[];
  readonly byJoin: readonly JoinIndex[];
}

function buildIndex({ scan, slots, joins, hash }: HashedLoop, bindings: Bindings): LoopIndex {
  const entries: Datum[][] = [];
  const byJoin = joins.map((join): JoinIndex => ({ join, buckets: new Map() }));
  scan(bindings, () => {
    const number = entries.length;
    entries.push(slots.map((slot) => bindings[slot] ?? null));
    for (const index of byJoin) {
      for (const value of index.join.keys(bindings)) {
        const key = hash(value);
        if (index.buckets.get(key)?.at(-1) !== number) appendTo(index.buckets, key, number);
        index.sample ??= value;
      }
    }
    return false;
  });
  return { entries, byJoin };
}

function lookUp({ join, buckets, sample }: JoinIndex, hash: HashedLoop['hash'], bindings: Bindings): readonly number[] {
  const probes = join.probes(bindings);
  const [only] = probes;
  const found =
    only !== undefined && probes.length === 1
      ? (buckets.get(hash(only)) ?? [])
      : [...new Set(probes.flatMap((probe) => buckets.get(hash(probe)) ?? []))].sort((a, b) => a - b);
  if (!found.length && only !== undefined && sample !== undefined) join.missed?.(sample, only);
  return found;
}

/**
 * A loop that gives only the turns which its joins may accept, in their order. A loop that runs once gains nothing by
 * an index, so the first run from each start is a scan.
 */
export function hashedLoop(loop: HashedLoop): Iterate {
  const { scan, startOf, slots, hash } = loop;
  const indexes = new WeakMap<object, LoopIndex | undefined>();
  return (bindings, next) => {
    const start = startOf(bindings);
    if (typeof start !== 'object' || start === null) return scan(bindings, next);
    if (!indexes.has(start)) {
      indexes.set(start, undefined);
      return scan(bindings, next);
    }
    const index = indexes.get(start) ?? buildIndex(loop, bindings);
    indexes.set(start, index);
    const fewest = index.byJoin
      .map((each) => lookUp(each, hash, bindings))
      .reduce((a, b) => (b.length < a.length ? b : a));
    return fewest.some((number) => {
      const entry = index.entries[number] ?? [];
      slots.forEach((slot, i) => (bindings[slot] = entry[i] ?? null));
      return next();
    });
  };
}
