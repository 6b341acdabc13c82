// A checked query: every name resolved, every path broken into ranges, every quantifier explicit. The languages share
// this form, and differ in `P`, their kind of path step.
import type { Callable } from './callable.js';
import type { Scalar } from './datum.js';

/** A variable, by its number. */
export type Slot = number;

export const ROOT: Slot = 0;

export type Expression<P> =
  | { readonly kind: 'constant'; readonly value: Scalar }
  | { readonly kind: 'slot'; readonly slot: Slot }
  /** The polling time `t[-back]`. For `start`, `back` is Infinity. */
  | { readonly kind: 'poll'; readonly back: number }
  | { readonly kind: 'now' }
  /** The root of another history that the query is asked with. */
  | { readonly kind: 'history'; readonly name: string }
  | {
      readonly kind: 'call';
      readonly name: string;
      readonly callable: Callable;
      readonly args: readonly Expression<P>[];
      /** Where the query's text has the call, for a warning about it. */
      readonly offset?: number;
    }
  | { readonly kind: 'list' | 'and' | 'or'; readonly args: readonly Expression<P>[] }
  | { readonly kind: 'not'; readonly args: readonly [Expression<P>] }
  | { readonly kind: 'construct'; readonly columns: readonly SelectColumn<P>[] }
  | { readonly kind: 'exists'; readonly block: QueryBlock<P> }
  /**
   * The list of a subquery's rows or, if the subquery has one column, of that column's values. A select that makes
   * one group of all its bindings gives its one value itself.
   */
  | { readonly kind: 'query'; readonly query: CheckedQuery<P> }
  /** What a selected path reaches: null, one object or a list, as the source had it. */
  | { readonly kind: 'reached'; readonly block: QueryBlock<P>; readonly slot: Slot };

export type CallExpression<P> = Expression<P> & { readonly kind: 'call' };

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
  readonly offset: number;
}

export type SetOperator = 'union' | 'union all' | 'intersect' | 'except';

/** A value that is evaluated for each binding of a group, and whose results the slot holds for the group's row. */
export interface Gathered<P> {
  readonly slot: Slot;
  readonly value: Expression<P>;
  /** For an aggregate the slot holds the list of `all` the values, or of the `distinct` ones; otherwise the `first`. */
  readonly keeps: 'all' | 'distinct' | 'first';
  readonly offset: number;
}

/** Makes one row of all the bindings that have the same keys. */
export interface Grouping<P> {
  readonly keys: readonly { readonly slot: Slot; readonly value: Expression<P> }[];
  readonly gathered: readonly Gathered<P>[];
  readonly having: Expression<P> | undefined;
  /** The variables that the query's `from` names. */
  readonly variables: readonly Slot[];
  readonly needsBinding?: boolean | undefined;
}

/** Whether a select has a row even if it has no binding, as the count of nothing does. */
export const givesRowForNothing = <P>(grouping: Grouping<P> | undefined): boolean =>
  grouping?.keys.length === 0 && !grouping.needsBinding;

export type CheckedQuery<P> = {
  readonly order: readonly Ordering<P>[];
  readonly limit: number | undefined;
  /** How many rows `offset` leaves out. */
  readonly skipped?: number | undefined;
} & (
  | {
      readonly kind: 'select';
      readonly distinct: boolean;
      readonly block: QueryBlock<P>;
      readonly grouping?: Grouping<P> | undefined;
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

/** Whether the expression is the list of polling times. */
export const isPolls = <P>(expression: Expression<P>): boolean =>
  expression.kind === 'call' && expression.name === 'polls';

/** Whether an expression goes over many values, so that its result is worth keeping. */
export function isCostly<P>(expression: Expression<P>): boolean {
  if (expression.kind !== 'call') return expression.kind === 'query' || expression.kind === 'exists';
  return expression.callable.takes === 'all' || expression.callable.givesList === true;
}

/** How many rows a query must make before it can stop. */
export function rowsNeeded<P>({ order, limit = Infinity, skipped = 0 }: CheckedQuery<P>): number {
  return order.length ? Infinity : skipped + limit;
}

export function slotsBound<P>(range: Range<P>): readonly Slot[] {
  return range.kind === 'path' ? [range.to, ...range.binds] : [range.to];
}

export interface Visitor<P> {
  expression?(expression: Expression<P>): void;
  /** Called for a block before any expression that can use the block's variables is visited. */
  block?(block: QueryBlock<P>): void;
  grouping?(grouping: Grouping<P>): void;
}

function visitColumns<P>(columns: readonly SelectColumn<P>[], visitor: Visitor<P>): void {
  for (const { label, value } of columns) for (const part of [label, value]) visitExpression(part, visitor);
}

/** The expressions that a range evaluates, among them the object that its step starts from. */
export function inputsOf<P>(range: Range<P>): readonly Expression<P>[] {
  return range.kind === 'path' ? [{ kind: 'slot', slot: range.from }, ...range.reads] : [range.list];
}

function visitBlock<P>(block: QueryBlock<P>, visitor: Visitor<P>): void {
  visitor.block?.(block);
  for (const expression of [...block.ranges.flatMap(inputsOf), ...block.conditions])
    visitExpression(expression, visitor);
}

function visitGrouping<P>(grouping: Grouping<P>, visitor: Visitor<P>): void {
  visitor.grouping?.(grouping);
  for (const { value } of [...grouping.keys, ...grouping.gathered]) visitExpression(value, visitor);
  if (grouping.having) visitExpression(grouping.having, visitor);
}

export function visitExpression<P>(expression: Expression<P>, visitor: Visitor<P>): void {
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
  if (query.grouping) visitGrouping(query.grouping, visitor);
  visitColumns(query.columns, visitor);
  for (const { by } of query.order) if (typeof by !== 'number') visitExpression(by, visitor);
}

/** How often an expression uses each variable. */
export function slotUses<P>(expression: Expression<P>): ReadonlyMap<Slot, number> {
  const uses = new Map<Slot, number>();
  visitExpression(expression, {
    expression(part) {
      if ('slot' in part) uses.set(part.slot, (uses.get(part.slot) ?? 0) + 1);
    },
  });
  return uses;
}

const freeSlotsCache = new WeakMap<object, ReadonlySet<Slot>>();

/** The variables from outside an expression that it uses, the root aside. With none, the expression is closed. */
export function freeSlots<P>(expression: Expression<P>): ReadonlySet<Slot> {
  const cached = freeSlotsCache.get(expression);
  if (cached) return cached;
  const own = new Set([ROOT]);
  const free = new Set<Slot>();
  visitExpression(expression, {
    block: ({ ranges }) => ranges.flatMap(slotsBound).forEach((slot) => own.add(slot)),
    grouping: ({ keys, gathered }) => [...keys, ...gathered].forEach(({ slot }) => own.add(slot)),
    expression(part) {
      if (part.kind === 'slot' && !own.has(part.slot)) free.add(part.slot);
    },
  });
  freeSlotsCache.set(expression, free);
  return free;
}

/** Whether the expression uses a variable that the range binds. */
export function usesRange<P>(expression: Expression<P>, range: Range<P>): boolean {
  const used = freeSlots(expression);
  return slotsBound(range).some((slot) => used.has(slot));
}

/** The steps that must all match for the block to have a binding: its own, and those of its `exists` conditions. */
export function requiredPaths<P>({ ranges, conditions }: QueryBlock<P>): PathRange<P>[] {
  return [
    ...ranges.filter((range) => range.kind === 'path'),
    ...conditions.flatMap((each) => (each.kind === 'exists' ? requiredPaths(each.block) : [])),
  ];
}
