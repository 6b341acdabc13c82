// The parse tree that the select-from-where languages share. `S` is a language's kind of path step.
import { diagnostic } from '../oem/diagnostic.js';
import { RequestError } from '../oem/errors.js';
import type { SetOperator } from './algebra.js';
import type { Scalar } from './datum.js';

export interface Name {
  readonly name: string;
  readonly offset: number;
  /** The name is written in a form that only a variable can have, such as MQL's `[C]` or `<X>`. */
  readonly isVariable?: boolean;
}

export interface PathSyntax<S> {
  readonly kind: 'path';
  /** A variable, a label of the root or `db`; absent where the path opens with a wildcard or an annotation. */
  readonly start: Name | null;
  /** The `{X}` after the first name. */
  readonly variable?: Name | null;
  readonly steps: readonly S[];
}

export type ExpressionSyntax<S> =
  | PathSyntax<S>
  | {
      readonly kind: 'constant';
      readonly value: Scalar;
      readonly offset: number;
      /** The constant stands for the `*` of `count(*)`. */
      readonly isStar?: boolean;
    }
  | { readonly kind: 'poll'; readonly back: number }
  | {
      readonly kind: 'call';
      readonly name: Name;
      readonly args: readonly ExpressionSyntax<S>[];
      /**
       * The grammar wrapped this call around a column's value, its first argument, which still gives the column's
       * label.
       */
      readonly transparent?: boolean;
    }
  | {
      readonly kind: 'operator';
      readonly name: Name;
      readonly args: readonly [ExpressionSyntax<S>, ...ExpressionSyntax<S>[]];
    }
  | { readonly kind: 'list' | 'and' | 'or'; readonly args: readonly ExpressionSyntax<S>[] }
  | { readonly kind: 'not' | 'exists'; readonly args: readonly [ExpressionSyntax<S>] }
  | { readonly kind: 'some' | 'all'; readonly range: RangeSyntax<S>; readonly body: ExpressionSyntax<S> }
  | { readonly kind: 'construct'; readonly columns: readonly ColumnSyntax<S>[] }
  | {
      readonly kind: 'query';
      readonly query: QuerySyntax<S>;
      readonly offset: number;
      /** The query stands for `distinct VALUE` in an aggregate, and this is that value. */
      readonly distinctOf?: ExpressionSyntax<S>;
    };

export type CallSyntax<S> = ExpressionSyntax<S> & { readonly kind: 'call' | 'operator' };

export interface ColumnSyntax<S> {
  readonly label: ExpressionSyntax<S> | null;
  readonly value: ExpressionSyntax<S>;
  /** The value as it was written. */
  readonly text: string;
}

export interface RangeSyntax<S> {
  readonly source: ExpressionSyntax<S>;
  readonly variable: Name | null;
}

export interface OrderingSyntax<S> {
  readonly by: ExpressionSyntax<S>;
  readonly written: Name;
  readonly descending: boolean;
}

interface Tail<S> {
  /** The NAME of `define polling query NAME as`. */
  readonly definedAs?: string;
  readonly order: readonly OrderingSyntax<S>[];
  readonly limit: number | null;
  /** How many rows `offset` leaves out. */
  readonly skipped?: number;
}

export interface GroupingSyntax<S> {
  /** With no keys, all the bindings are one group. */
  readonly keys: readonly ExpressionSyntax<S>[];
  readonly having: ExpressionSyntax<S> | null;
  /** The query has no `group by`, but an aggregate that can only be over all its bindings. */
  readonly isImplied?: boolean;
  /** With no binding there is no row, so that a filter stays silent as it would with a row for each binding. */
  readonly needsBinding?: boolean;
}

export interface SelectSyntax<S> extends Tail<S> {
  readonly kind: 'select';
  readonly distinct: boolean;
  readonly columns: readonly ColumnSyntax<S>[];
  readonly from: readonly RangeSyntax<S>[];
  /** Variables that stand for expressions. */
  readonly definitions?: readonly RangeSyntax<S>[];
  readonly where: ExpressionSyntax<S> | null;
  readonly grouping?: GroupingSyntax<S> | null;
}

export interface CompoundSyntax<S> extends Tail<S> {
  readonly kind: 'compound';
  readonly operator: SetOperator;
  readonly left: QuerySyntax<S>;
  readonly right: QuerySyntax<S>;
}

export type QuerySyntax<S> = SelectSyntax<S> | CompoundSyntax<S>;

/** A fault at a place in a query's text. */
export class QueryError extends RequestError {
  constructor(
    readonly text: string,
    readonly offset: number,
    readonly reason: string,
  ) {
    super(diagnostic(text, offset, reason));
  }
}

/** An expression's direct subexpressions. Those inside a subquery are not included. */
export function subexpressionsOf<S>(expression: ExpressionSyntax<S>): readonly ExpressionSyntax<S>[] {
  if ('args' in expression) return expression.args;
  if ('body' in expression) return [expression.range.source, expression.body];
  if ('columns' in expression)
    return expression.columns.flatMap(({ label, value }) => (label ? [label, value] : [value]));
  return [];
}

export function conjunctsOf<S>(condition: ExpressionSyntax<S> | null): readonly ExpressionSyntax<S>[] {
  if (!condition) return [];
  return condition.kind === 'and' ? condition.args.flatMap(conjunctsOf) : [condition];
}

function expressionsOf<S>(query: QuerySyntax<S>): ExpressionSyntax<S>[] {
  if (query.kind === 'compound') return [...expressionsOf(query.left), ...expressionsOf(query.right)];
  const selected = subexpressionsOf({ kind: 'construct', columns: query.columns });
  return [
    ...selected,
    ...[...query.from, ...(query.definitions ?? [])].map(({ source }) => source),
    ...conjunctsOf(query.where),
    ...(query.grouping?.keys ?? []),
    ...conjunctsOf(query.grouping?.having ?? null),
    ...query.order.map(({ by }) => by),
  ];
}

/** Every path in an expression, however deep. `within` gives the expressions that a step holds. */
export function allPaths<S>(
  expression: ExpressionSyntax<S>,
  within: (step: S) => readonly ExpressionSyntax<S>[],
): PathSyntax<S>[] {
  const deeper = (parts: readonly ExpressionSyntax<S>[]): PathSyntax<S>[] =>
    parts.flatMap((part) => allPaths(part, within));
  if (expression.kind === 'path') return [expression, ...deeper(expression.steps.flatMap(within))];
  return deeper(expression.kind === 'query' ? expressionsOf(expression.query) : subexpressionsOf(expression));
}
