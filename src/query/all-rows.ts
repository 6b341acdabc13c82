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

/** Where a select stands: as the whole query, as a `value`, or as the `rows` that an aggregate or `exists` goes over. */
export type SelectRole = 'query' | 'value' | 'rows';

export class AllRows<S extends StepSyntax, P> {
  private readonly variables: ReadonlySet<string>;

  constructor(
    private readonly syntax: SelectSyntax<S>,
    outer: Scope<P> | undefined,
    private readonly role: SelectRole,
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
    this.warnOfLookalikes();
    if (syntax.grouping) return syntax;
    const ofPaths = this.asSubqueries();
    if (ofPaths) return ofPaths;
    const aggregates = syntax.columns.flatMap(({ value }) => analyzer.aggregates(value));
    const grouping = { keys: [], having: null, isImplied: true };
    if (aggregates.some((call) => this.isOneValuePerRow(call))) return { ...syntax, grouping };
    const ofBindings = aggregates.filter((call) => this.isOfBindings(call));
    const [first] = ofBindings;
    if (!first || this.role === 'rows') return syntax;
    const single = ofBindings.find(({ args: [value] }) => value && this.hasOneValue(value));
    const areAll = syntax.columns.every(({ value }) => this.isOnlyAggregated(value));
    if (single && areAll) return { ...syntax, grouping: { ...grouping, needsBinding: this.role === 'query' } };
    // Before a history has shown which labels are lists, any path may turn out to have several values.
    if (single && this.paths.knowsLists)
      this.paths.warn(
        single.name.offset,
        'this goes over one value in each row; for one row for each group, add "group by"',
      );
    else if (areAll)
      this.paths.warn(
        first.name.offset,
        'this gives a row for each binding of "from"; for one over all of them, add: group by ()',
      );
    return syntax;
  }

  /** `select average(item.price)` is about each item's past, where the mean of all items was likely meant. */
  private warnOfLookalikes(): void {
    const { columns, where, grouping } = this.syntax;
    const calls = columns.flatMap(({ value }) => {
      const isBare = value.kind === 'call' && value.args.length === 1;
      const resembles = isBare ? this.analyzer.callable(value).resembles : undefined;
      return isBare && resembles ? [{ ...value.name, resembles }] : [];
    });
    if (!grouping && (where || calls.length < columns.length)) return;
    for (const { name, offset, resembles } of calls)
      this.paths.warn(
        offset,
        `${name}() goes over one field's earlier values; over many records, write ${resembles}()`,
      );
  }

  private isVariable(value: ExpressionSyntax<S> | undefined): boolean {
    return value?.kind === 'path' && !value.steps.length && this.variables.has(value.start?.name ?? '');
  }

  /** `count(R)` and `count(*)` would be 1 in each row. */
  private isOneValuePerRow({ args: [value] }: CallSyntax<S>): boolean {
    if (value?.kind === 'constant') return value.isStar === true;
    return this.isVariable(value?.kind === 'query' ? value.distinctOf : value);
  }

  private isOfBindings({ args: [value] }: CallSyntax<S>): boolean {
    if (!value || (value.kind === 'query' && !value.distinctOf)) return false;
    return this.analyzer.mentions(value).some((name) => this.variables.has(name));
  }

  /** Whether there is at most one value in each row, so that an aggregate within the row would do nothing. */
  private hasOneValue(value: ExpressionSyntax<S>): boolean {
    if (value.kind === 'path') return this.paths.hasOneValue(value);
    if (value.kind === 'query') return value.distinctOf !== undefined && this.hasOneValue(value.distinctOf);
    if (value.kind === 'list') return false;
    if (!('name' in value)) return true;
    const { givesList = false, takes } = this.analyzer.callable(value);
    return takes === 'all' || (!givesList && value.args.every((arg) => this.hasOneValue(arg)));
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
