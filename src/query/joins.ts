// Finds the equalities by which a loop can look its objects up, where it would otherwise try them all.
import {
  type CallExpression,
  type Expression,
  freeSlots,
  inputsOf,
  isCostly,
  type QueryBlock,
  type Range,
  ROOT,
  type Slot,
  slotsBound,
} from './algebra.js';

/** The values that an expression has over all the bindings of some ranges. */
export interface ValueSource<P> {
  readonly ranges: readonly Range<P>[];
  readonly value: Expression<P>;
}

/**
 * An equality that every binding of a block must meet. `key` is reached from one range, and `probe` is known before that
 * range is bound. The equality is still tested afterwards, so an index may give too much, but never too little.
 */
export interface Join<P> {
  readonly key: ValueSource<P>;
  readonly probe: ValueSource<P>;
  readonly equality: CallExpression<P>;
  /** The probe uses no variable. */
  readonly isConstant: boolean;
  /** The range and its key depend on nothing but the object or the list that the range starts from, so they can be kept. */
  readonly isStable: boolean;
}

/** A block with those of its `exists` conditions, all of which must have a binding for it to have one. */
function requiredBlocks<P>(block: QueryBlock<P>): QueryBlock<P>[] {
  return [block, ...block.conditions.flatMap((each) => (each.kind === 'exists' ? requiredBlocks(each.block) : []))];
}

/** An expression with the ranges of `pool` that it depends on, and the variables that they use from elsewhere. */
function sourceOf<P>(value: Expression<P>, pool: readonly Range<P>[]): ValueSource<P> & { outside: Set<Slot> } {
  const outside = new Set(freeSlots(value));
  const ranges: Range<P>[] = [];
  for (const range of pool.toReversed()) {
    if (!slotsBound(range).some((slot) => outside.has(slot))) continue;
    ranges.unshift(range);
    for (const slot of slotsBound(range)) outside.delete(slot);
    for (const input of inputsOf(range)) for (const slot of freeSlots(input)) outside.add(slot);
  }
  return { ranges, value, outside };
}

function joinsOfRange<P>(block: QueryBlock<P>, range: Range<P>): Join<P>[] {
  const index = block.ranges.indexOf(range);
  const blocks = requiredBlocks(block);
  const pool = blocks.flatMap(({ ranges }) => ranges).slice(index + 1);
  const own = slotsBound(range);
  const earlier = sourceOf({ kind: 'list', args: inputsOf(range) }, block.ranges.slice(0, index));
  const above = new Set([ROOT, ...earlier.ranges.map(({ to }) => to)]);
  // A probe that sets out from where the range itself does would cost as much as the loop that it is to save.
  const startsAfresh = (each: Range<P>): boolean =>
    each.kind === 'path' ? above.has(each.from) : !freeSlots(each.list).size;
  // A costly list is kept while its variables stay the same, so it can be indexed as an object can.
  const isFixed =
    range.kind === 'path'
      ? range.reads.every((input) => !freeSlots(input).size)
      : isCostly(range.list) || !freeSlots(range.list).size;
  return blocks
    .flatMap(({ conditions }) => conditions)
    .flatMap((equality): Join<P>[] => {
      if (equality.kind !== 'call' || equality.name !== '=') return [];
      const sides = equality.args.map((side) => sourceOf(side, pool));
      const key = sides.find(({ outside }) => own.some((slot) => outside.has(slot)));
      const probe = sides.find(({ outside }) => !own.some((slot) => outside.has(slot)));
      if (!key || !probe || probe.ranges.some(startsAfresh)) return [];
      const isStable = isFixed && [...key.outside].every((slot) => own.includes(slot));
      return [{ key, probe, equality, isConstant: !probe.outside.size, isStable }];
    });
}

const joinsCache = new WeakMap<object, unknown>();

/** The joins of each range of a block. */
export function joinsOf<P>(block: QueryBlock<P>): ReadonlyMap<Range<P>, readonly Join<P>[]> {
  if (!joinsCache.has(block))
    joinsCache.set(block, new Map(block.ranges.map((range) => [range, joinsOfRange(block, range)])));
  return joinsCache.get(block) as Map<Range<P>, Join<P>[]>;
}

/** Whether a hash index on the range pays: one that is built once is then asked for many different values. */
export const isHashable = <P>({ isStable, isConstant }: Join<P>): boolean => isStable && !isConstant;
