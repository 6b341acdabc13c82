// Decides when a select with aggregates and no `group by` gives one row about all its bindings. Otherwise it gives a row
// for each binding, and an aggregate goes over what its path reaches from there: `select R.id, count(R.tags) from item R`.
import type { Analyzer } from './analyzer.js';
import type { PathBinder, StepSyntax } from './paths.js';
import type { Scope } from './scope.js';
import {
  type CallSyntax,
  type ColumnSyntax,
  type ExpressionSyntax,
  type SelectSyntax,
  subexpressionsOf,
} from './syntax.js';

/** The aggregates that have hardly a use within one row. */
const STATISTICS = /^(median|percentile)$/i;

export class AllRows<S extends StepSyntax, P> {
  private readonly variables: ReadonlySet<string>;

  constructor(
    private readonly syntax: SelectSyntax<S>,
    private readonly outer: Scope<P> | undefined,
    private readonly analyzer: Analyzer<S, P>,
    private readonly paths: PathBinder<S, P>,
  ) {
    this.variables = new Set(
      syntax.from.flatMap((range) => analyzer.introduces(range)).filter((name) => !outer?.variable(name)),
    );
  }

  /** The select, rewritten to give one row if it can mean nothing else. */
  rewritten(): SelectSyntax<S> {
    const { syntax, analyzer } = this;
    if (syntax.grouping) return syntax;
    const ofPaths = this.asSubqueries();
    if (ofPaths) return ofPaths;
    const aggregates = syntax.columns.flatMap(({ value }) => analyzer.aggregates(value));
    const [first] = aggregates;
    if (!first) return syntax;
    const areAll = syntax.columns.every(({ value }) => this.isOnlyAggregated(value));
    if (aggregates.some((call) => this.isOneValuePerRow(call) || (areAll && this.isComputedPerRow(call))))
      return { ...syntax, grouping: { keys: [], having: null, isImplied: true } };
    if (areAll && syntax.from.length && !this.outer && aggregates.every(({ args }) => args[0]?.kind === 'path'))
      this.paths.warn(
        first.name.offset,
        'this gives a row for each binding of "from"; for one over all of them, add: group by ()',
      );
    return syntax;
  }

  private isVariable(value: ExpressionSyntax<S> | undefined): boolean {
    return value?.kind === 'path' && !value.steps.length && this.variables.has(value.start?.name ?? '');
  }

  /** `count(R)` and `count(*)` would be 1 in each row. */
  private isOneValuePerRow({ args: [value] }: CallSyntax<S>): boolean {
    if (value?.kind === 'constant') return value.isStar === true;
    return this.isVariable(value?.kind === 'query' ? value.distinctOf : value);
  }

  /** `sum(R.price * R.count)`, `count(distinct R.kind)` and `median(R.price)`. */
  private isComputedPerRow({ name, args: [value] }: CallSyntax<S>): boolean {
    if (!value || !this.analyzer.mentions(value).some((each) => this.variables.has(each))) return false;
    if (value.kind === 'query') return value.distinctOf !== undefined;
    if (value.kind === 'path') return STATISTICS.test(name.name);
    return 'name' in value && !this.givesList(value);
  }

  private givesList(value: ExpressionSyntax<S>): boolean {
    if (value.kind === 'query' || value.kind === 'list') return true;
    if (!('name' in value)) return false;
    const { givesList = false, takes } = this.analyzer.callable(value);
    return givesList || (takes !== 'all' && value.args.some((arg) => this.givesList(arg)));
  }

  /** Whether a column uses the bindings only within its aggregates. */
  private isOnlyAggregated(value: ExpressionSyntax<S>): boolean {
    if (value.kind === 'path' || value.kind === 'query') return false;
    if (value.kind === 'call' && this.analyzer.callable(value).takes === 'all') return true;
    return subexpressionsOf(value).every((part) => this.isOnlyAggregated(part));
  }

  /**
   * Gives each aggregate a subquery of its own, if all the columns are aggregates of paths that are meant over all rows:
   * `select count(R), max(R.price) from ...` and `select count(db.item) where ...`. Returns undefined otherwise.
   */
  private asSubqueries(): SelectSyntax<S> | undefined {
    const { syntax } = this;
    const aggregates = syntax.columns.flatMap((column) => {
      const call = column.value;
      if (call.kind !== 'call' || this.analyzer.callable(call).takes !== 'all') return [];
      const [path, ...more] = call.args;
      return path?.kind === 'path' ? [{ column, call, path, more }] : [];
    });
    const meansOneRow = syntax.from.length
      ? aggregates.some(({ path }) => this.isVariable(path))
      : Boolean(syntax.where);
    if (aggregates.length < syntax.columns.length || !meansOneRow) return undefined;
    const columns = aggregates.map(({ column, call, path: value, more }): ColumnSyntax<S> => {
      const from = [...syntax.from, { source: value, variable: null }];
      const selected = [{ label: null, value, text: '' }];
      const query = { ...syntax, distinct: false, from, columns: selected, order: [], limit: null, skipped: 0 };
      return { ...column, value: { ...call, args: [{ kind: 'query', query, offset: call.name.offset }, ...more] } };
    });
    return { ...syntax, columns, from: [], where: null, order: [] };
  }
}
