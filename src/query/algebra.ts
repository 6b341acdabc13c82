// A checked query: every name resolved, every path broken into ranges, every quantifier explicit. The languages share
// this form, and differ in `P`, their kind of path step.
import type { Scalar } from './datum.js';
import type { Callable } from './functions.js';

/** A variable, by its number. */
export type Slot = number;

export const ROOT: Slot = 0;

export type Expression<P> =
  | { readonly kind: 'constant'; readonly value: Scalar }
  | { readonly kind: 'slot'; readonly slot: Slot }
  /** The polling time `t[-back]`. For `start`, `back` is Infinity. */
  | { readonly kind: 'poll'; readonly back: number }
  | { readonly kind: 'now' }
  | {
      readonly kind: 'call';
      readonly name: string;
      readonly callable: Callable;
      readonly args: readonly Expression<P>[];
    }
  | { readonly kind: 'list' | 'and' | 'or'; readonly args: readonly Expression<P>[] }
  | { readonly kind: 'not'; readonly args: readonly [Expression<P>] }
  | { readonly kind: 'construct'; readonly columns: readonly SelectColumn<P>[] }
  | { readonly kind: 'exists'; readonly block: QueryBlock<P> }
  /** The list of a subquery's rows or, if the subquery has one column, of that column's values. */
  | { readonly kind: 'query'; readonly query: CheckedQuery<P> }
  /** What a selected path reaches: null, one object or a list, as the source had it. */
  | { readonly kind: 'reached'; readonly block: QueryBlock<P>; readonly slot: Slot };

export interface SelectColumn<P> {
  readonly label: Expression<P>;
  readonly value: Expression<P>;
}

/** Binds `to`, in turn, to each object that one step leads to from `from`. */
export interface PathRange<P> {
  readonly kind: 'path';
  readonly from: Slot;
  readonly to: Slot;
  readonly step: P;
  /** The other variables that the step binds. */
  readonly binds: readonly Slot[];
  /** The expressions that the step evaluates. */
  readonly reads: readonly Expression<P>[];
}

export type Range<P> = PathRange<P> | { readonly kind: 'each'; readonly to: Slot; readonly list: Expression<P> };

/** The bindings of the ranges, in their order, that meet all the conditions. */
export interface QueryBlock<P> {
  readonly ranges: readonly Range<P>[];
  readonly conditions: readonly Expression<P>[];
}

export interface Ordering<P> {
  /** An expression, or the position of a column. */
  readonly by: Expression<P> | number;
  readonly descending: boolean;
}

export type SetOperator = 'union' | 'union all' | 'intersect' | 'except';

export type CheckedQuery<P> = { readonly order: readonly Ordering<P>[]; readonly limit: number | undefined } & (
  | {
      readonly kind: 'select';
      readonly distinct: boolean;
      readonly block: QueryBlock<P>;
      readonly columns: readonly SelectColumn<P>[];
    }
  | {
      readonly kind: 'compound';
      readonly operator: SetOperator;
      readonly left: CheckedQuery<P>;
      readonly right: CheckedQuery<P>;
    }
);

/** The columns of a query, or of the first select of a compound one. */
export function selectColumnsOf<P>(query: CheckedQuery<P>): readonly SelectColumn<P>[] {
  return query.kind === 'select' ? query.columns : selectColumnsOf(query.left);
}

function slotsBound<P>(range: Range<P>): readonly Slot[] {
  return range.kind === 'path' ? [range.to, ...range.binds] : [range.to];
}

export interface Visitor<P> {
  expression?(expression: Expression<P>): void;
  /** Called for a block before any expression that can use the block's variables is visited. */
  block?(block: QueryBlock<P>): void;
}

function visitColumns<P>(columns: readonly SelectColumn<P>[], visitor: Visitor<P>): void {
  for (const { label, value } of columns) for (const part of [label, value]) visitExpression(part, visitor);
}

function visitBlock<P>(block: QueryBlock<P>, visitor: Visitor<P>): void {
  visitor.block?.(block);
  const inputs = block.ranges.flatMap((range): readonly Expression<P>[] =>
    range.kind === 'path' ? [{ kind: 'slot', slot: range.from }, ...range.reads] : [range.list],
  );
  for (const expression of [...inputs, ...block.conditions]) visitExpression(expression, visitor);
}

function visitExpression<P>(expression: Expression<P>, visitor: Visitor<P>): void {
  visitor.expression?.(expression);
  if ('args' in expression) for (const arg of expression.args) visitExpression(arg, visitor);
  else if ('block' in expression) visitBlock(expression.block, visitor);
  else if ('columns' in expression) visitColumns(expression.columns, visitor);
  else if ('query' in expression) visitQuery(expression.query, visitor);
}

export function visitQuery<P>(query: CheckedQuery<P>, visitor: Visitor<P>): void {
  if (query.kind === 'compound') {
    for (const side of [query.left, query.right]) visitQuery(side, visitor);
    return;
  }
  visitBlock(query.block, visitor);
  visitColumns(query.columns, visitor);
  for (const { by } of query.order) if (typeof by !== 'number') visitExpression(by, visitor);
}

/** A block as nested loops, with each condition at the earliest point where all its variables are bound. */
export interface Placement<P> {
  /** The conditions that use none of the block's variables, and so are tested before its loops. */
  readonly before: readonly Expression<P>[];
  /** A loop for each range, outermost first, with the conditions to test once that range is bound. */
  readonly loops: readonly { readonly range: Range<P>; readonly conditions: readonly Expression<P>[] }[];
}

const placements = new WeakMap<object, unknown>();

export function placeConditions<P>(block: QueryBlock<P>): Placement<P> {
  if (placements.has(block)) return placements.get(block) as Placement<P>;
  const before: Expression<P>[] = [];
  const loops = block.ranges.map((range): { range: Range<P>; conditions: Expression<P>[] } => ({
    range,
    conditions: [],
  }));
  for (const condition of block.conditions) {
    const used = new Set<Slot>();
    visitExpression(condition, {
      expression(part) {
        if (part.kind === 'slot') used.add(part.slot);
      },
    });
    const innermost = loops.findLast(({ range }) => slotsBound(range).some((slot) => used.has(slot)));
    if (innermost) innermost.conditions.push(condition);
    else before.push(condition);
  }
  const placement = { before, loops };
  placements.set(block, placement);
  return placement;
}

/** Whether the expression uses no variable from outside itself. */
export function isClosed<P>(expression: Expression<P>): boolean {
  const own = new Set([ROOT]);
  let closed = true;
  visitExpression(expression, {
    block: ({ ranges }) => ranges.flatMap(slotsBound).forEach((slot) => own.add(slot)),
    expression(part) {
      if (part.kind === 'slot' && !own.has(part.slot)) closed = false;
    },
  });
  return closed;
}

export function usesRangesOf<P>({ ranges }: QueryBlock<P>, condition: Expression<P>): boolean {
  return placeConditions({ ranges, conditions: [condition] }).before.length === 0;
}

/** The steps that must all match for the block to have a binding: its own, and those of its `exists` conditions. */
export function requiredPaths<P>({ ranges, conditions }: QueryBlock<P>): PathRange<P>[] {
  return [
    ...ranges.filter((range) => range.kind === 'path'),
    ...conditions.flatMap((each) => (each.kind === 'exists' ? requiredPaths(each.block) : [])),
  ];
}
