// The order in which a block's loops and tests run.
import { type Expression, inputsOf, type QueryBlock, type Range, usesRange } from './algebra.js';

/** A block as nested loops, with each condition at the earliest point where all its variables are bound. */
export interface Placement<P> {
  /** The conditions that use none of the block's variables, and so are tested before its loops. */
  readonly before: readonly Expression<P>[];
  /** A loop for each range, outermost first, with the conditions to test once that range is bound. */
  readonly loops: readonly { readonly range: Range<P>; readonly conditions: readonly Expression<P>[] }[];
}

/**
 * Splits an `exists` into parts that share no variable, each of which can be tested by itself. In `from item A, item B
 * where A.id = 3 and B.id = 2`, the loop over B then runs for one A only.
 */
function independentParts<P>(condition: Expression<P>): readonly Expression<P>[] {
  if (condition.kind !== 'exists') return [condition];
  const { ranges, conditions } = condition.block;
  let parts: Set<Range<P> | Expression<P>>[] = [];
  const add = (member: Range<P> | Expression<P>, inputs: readonly Expression<P>[]): void => {
    const used = ranges.filter((range) => inputs.some((input) => usesRange(input, range)));
    const linked = parts.filter((part) => used.some((range) => part.has(range)));
    const merged = new Set([...linked.flatMap((part) => [...part]), member]);
    parts = [...parts.filter((part) => !linked.includes(part)), merged];
  };
  for (const range of ranges) add(range, inputsOf(range));
  for (const each of conditions) add(each, [each]);
  if (parts.length < 2) return [condition];
  return parts.flatMap((part): readonly Expression<P>[] => {
    const block = {
      ranges: ranges.filter((each) => part.has(each)),
      conditions: conditions.filter((each) => part.has(each)),
    };
    return block.ranges.length ? [{ kind: 'exists', block }] : block.conditions;
  });
}

const placements = new WeakMap<object, unknown>();

export function placeConditions<P>(block: QueryBlock<P>): Placement<P> {
  if (placements.has(block)) return placements.get(block) as Placement<P>;
  const before: Expression<P>[] = [];
  const loops = block.ranges.map((range): { range: Range<P>; conditions: Expression<P>[] } => ({
    range,
    conditions: [],
  }));
  for (const condition of block.conditions.flatMap(independentParts)) {
    const innermost = loops.findLast(({ range }) => usesRange(condition, range));
    (innermost?.conditions ?? before).push(condition);
  }
  const placement = { before, loops };
  placements.set(block, placement);
  return placement;
}
