// A context is a set of worlds. It is held as an ordered decision diagram, whose form is unique, so no operation
// enumerates worlds and equality is structural. A value of a dimension is a number: its index, or for time its tick.

/** The dimension of time. */
export const TIME = 'd';

/** `start` and `now`, which lie before and after every time. */
export const FIRST = -9e15;
export const LAST = 9e15;

/** A range of values that includes both its ends. An end that reaches the end of the domain is infinite. */
export type Interval = readonly [from: number, to: number];

/** A conjunction of constraints: for each constrained dimension, the values that are allowed. */
export type Clause = ReadonlyMap<string, readonly Interval[]>;

/**
 * A node of the decision diagram. `children[i]` holds for the values from `cuts[i - 1]` up to, but not including,
 * `cuts[i]`. Neighbouring children always differ.
 */
interface Split {
  readonly dimension: string;
  readonly cuts: readonly number[];
  readonly children: readonly Context[];
}

/** `true` is the universal context, `[]`, and `false` the empty one, `[-]`. */
export type Context = boolean | Split;

export function equal(a: Context, b: Context): boolean {
  if (a === b) return true;
  if (
    typeof a === 'boolean' ||
    typeof b === 'boolean' ||
    a.dimension !== b.dimension ||
    a.cuts.length !== b.cuts.length
  )
    return false;
  return a.cuts.every((cut, i) => cut === b.cuts[i]) && a.children.every((child, i) => equal(child, b.children[i]!));
}

/** Builds a node of the diagram in its unique form, by merging neighbouring children that are equal. */
function split(dimension: string, allCuts: readonly number[], allChildren: readonly Context[]): Context {
  const cuts: number[] = [];
  let last = allChildren[0]!;
  const children = [last];
  allCuts.forEach((cut, i) => {
    const child = allChildren[i + 1]!;
    if (equal(last, child)) return;
    cuts.push(cut);
    children.push(child);
    last = child;
  });
  return cuts.length ? { dimension, cuts, children } : last;
}

/**
 * Applies a set operation to two contexts. `shortcut` returns the result if it follows without descending into the
 * diagrams, and otherwise undefined.
 */
function combine(a: Context, b: Context, shortcut: (a: Context, b: Context) => Context | undefined): Context {
  const decided = shortcut(a, b);
  if (decided !== undefined) return decided;
  const [dimension = ''] = [a, b].flatMap((side) => (typeof side === 'boolean' ? [] : [side.dimension])).sort();
  const along = (side: Context): Omit<Split, 'dimension'> =>
    typeof side !== 'boolean' && side.dimension === dimension ? side : { cuts: [], children: [side] };
  const left = along(a);
  const right = along(b);
  const cuts: number[] = [];
  const children: Context[] = [];
  let i = 0;
  let j = 0;
  for (;;) {
    children.push(combine(left.children[i]!, right.children[j]!, shortcut));
    const cut = Math.min(left.cuts[i] ?? Infinity, right.cuts[j] ?? Infinity);
    if (cut === Infinity) return split(dimension, cuts, children);
    cuts.push(cut);
    if (left.cuts[i] === cut) i++;
    if (right.cuts[j] === cut) j++;
  }
}

export function intersect(a: Context, b: Context): Context {
  return combine(a, b, (x, y) => {
    if (x === true || y === false) return y;
    if (y === true || x === false) return x;
    return undefined;
  });
}

export function union(a: Context, b: Context): Context {
  return combine(a, b, (x, y) => {
    if (x === false || y === true) return y;
    if (y === false || x === true) return x;
    return undefined;
  });
}

export function difference(a: Context, b: Context): Context {
  return combine(a, b, (x, y) => {
    if (x === false || y === true) return false;
    if (y === false) return x;
    return undefined;
  });
}

/** The union of many contexts. The list is split in halves, so that many short periods cost n log n. */
export function unionOf(contexts: readonly Context[]): Context {
  if (contexts.length < 2) return contexts[0] ?? false;
  const half = contexts.length >> 1;
  return union(unionOf(contexts.slice(0, half)), unionOf(contexts.slice(half)));
}

export function isSubset(a: Context, b: Context): boolean {
  return difference(a, b) === false;
}

export function meets(a: Context, b: Context): boolean {
  return intersect(a, b) !== false;
}

/** The worlds in which a dimension has a value within the interval. */
export function within(dimension: string, [from, to]: Interval): Context {
  if (from > to) return false;
  if (from === -Infinity) return to === Infinity || { dimension, cuts: [to + 1], children: [true, false] };
  return to === Infinity
    ? { dimension, cuts: [from], children: [false, true] }
    : { dimension, cuts: [from, to + 1], children: [false, true, false] };
}

/** The worlds whose time is from `from` to `to`, both included. */
export function period(from: number, to: number): Context {
  return within(TIME, [from <= FIRST ? -Infinity : Math.min(from, LAST), to >= LAST ? Infinity : Math.max(to, FIRST)]);
}

export function fromClause(clause: Clause): Context {
  return [...clause].reduce<Context>(
    (all, [dimension, intervals]) => intersect(all, unionOf(intervals.map((each) => within(dimension, each)))),
    true,
  );
}

/** Drops the context's constraints on every dimension that `keeps` rejects. */
export function project(context: Context, keeps: (dimension: string) => boolean): Context {
  if (typeof context === 'boolean') return context;
  const children = context.children.map((child) => project(child, keeps));
  return keeps(context.dimension) ? split(context.dimension, context.cuts, children) : unionOf(children);
}

/** Clauses that share no world and together are the context. */
function clausesOf(context: Context): Clause[] {
  if (typeof context === 'boolean') return context ? [new Map()] : [];
  const groups: { child: Context; intervals: Interval[] }[] = [];
  context.children.forEach((child, i) => {
    const interval: Interval = [context.cuts[i - 1] ?? -Infinity, (context.cuts[i] ?? Infinity) - 1];
    const group = groups.find((other) => equal(other.child, child));
    if (group) group.intervals.push(interval);
    else groups.push({ child, intervals: [interval] });
  });
  return groups.flatMap(({ child, intervals }) =>
    clausesOf(child).map((clause) => new Map([[context.dimension, intervals], ...clause])),
  );
}

/** The values that a dimension has in some world of the context. */
export function valuesOf(context: Context, dimension: string): readonly Interval[] {
  const [clause] = clausesOf(project(context, (other) => other === dimension));
  return clause ? (clause.get(dimension) ?? [[-Infinity, Infinity]]) : [];
}

/** The first and the last time of a context that is not empty. */
export function timeSpan(context: Context): Interval {
  const times = valuesOf(context, TIME);
  return [Math.max(FIRST, times[0]?.[0] ?? LAST), Math.min(LAST, times.at(-1)?.[1] ?? FIRST)];
}

const MOST_SIMPLIFIED = 32;

/**
 * Returns the context as few and short clauses. Each clause is widened as far as the context allows, in every dimension
 * but time, and the clauses that this makes redundant are dropped.
 */
export function simplify(context: Context): Clause[] {
  const exact = clausesOf(context);
  if (exact.length < 2 || exact.length > MOST_SIMPLIFIED) return exact;
  const clauses = exact.map((narrow) => {
    const clause = new Map(narrow);
    for (const dimension of [...clause.keys()].filter((name) => name !== TIME)) {
      clause.delete(dimension);
      const outside = project(difference(fromClause(clause), context), (other) => other === dimension);
      if (outside !== false) clause.set(dimension, valuesOf(difference(true, outside), dimension));
    }
    return clause;
  });
  for (let i = clauses.length - 1; i >= 0; i--) {
    if (isSubset(context, unionOf(clauses.toSpliced(i, 1).map(fromClause)))) clauses.splice(i, 1);
  }
  return clauses;
}

/** The times at which a world enters or leaves the context. */
export function cutsOf(context: Context): number[] {
  if (typeof context === 'boolean') return [];
  return context.dimension === TIME ? [...context.cuts] : context.children.flatMap(cutsOf);
}
