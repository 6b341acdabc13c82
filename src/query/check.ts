import { type CheckedQuery, type Expression, isPolls, type Ordering, type SelectColumn, usesRange } from './algebra.js';
import { AllRows, type SelectRole } from './all-rows.js';
import { Analyzer } from './analyzer.js';
import { intoBranches } from './branches.js';
import type { Callable } from './callable.js';
import { constantLabel, defaultLabel, fixedLabel } from './column-labels.js';
import { isComparison } from './compare.js';
import { asText } from './datum.js';
import { inBindingOrder, rangesOfSelect } from './from-clause.js';
import { FUNCTIONS, OPERATORS, orderingWithText } from './functions.js';
import { GroupScope } from './group-scope.js';
import { ImpossibleOperations } from './impossible.js';
import { columnNamed } from './ordering.js';
import { type Catalog, type Dialect, PathBinder, type StepSyntax } from './paths.js';
import { type Binding, Scope } from './scope.js';
import {
  type CallSyntax,
  type ColumnSyntax,
  conjunctsOf,
  type ExpressionSyntax,
  type Name,
  type PathSyntax,
  type QueryError,
  type QuerySyntax,
  type RangeSyntax,
  type SelectSyntax,
} from './syntax.js';

export interface Checked<P> {
  readonly text: string;
  readonly query: CheckedQuery<P>;
  /** The name of each slot's variable, or undefined for a slot that the query does not name. */
  readonly names: readonly (string | undefined)[];
  /** An error for each path whose first name means nothing in this history. Such a path reaches nothing. */
  readonly unknown: readonly QueryError[];
  /** Places where the query is valid, but probably does not mean what its author intended. */
  readonly warnings: readonly QueryError[];
  /** The labels that the query asks the history for. */
  readonly labels: readonly Name[];
  /** Those, and the labels that it may be reading from objects which it builds itself. */
  readonly allLabels: readonly Name[];
  /** The texts that stand where SQL would take them for columns. */
  readonly quoted: readonly Name[];
  /** The first names that are neither variables nor `db`, so that their meaning depends on the catalog. */
  readonly freeNames: readonly string[];
}

/** The text of a constant in quotes, with its place. Returns undefined for any other expression. */
function quotedText<S extends StepSyntax>(syntax: ExpressionSyntax<S>): Name | undefined {
  return syntax.kind === 'constant' && typeof syntax.value === 'string'
    ? { name: syntax.value, offset: syntax.offset }
    : undefined;
}

/** Resolves names and makes the binding rules explicit. */
class Checker<S extends StepSyntax, P> {
  readonly paths: PathBinder<S, P>;
  /** The labels of the objects that the query builds, which a path may read though no history has them. */
  readonly builtLabels = new Set<string>();
  private readonly analyzer: Analyzer<S, P>;
  private readonly impossible: ImpossibleOperations<P>;
  /** Set while what is checked is part of a group's row. */
  private group: GroupScope<S, P> | undefined;

  constructor(
    text: string,
    private readonly dialect: Dialect<S, P>,
    private readonly catalog: Catalog,
  ) {
    this.paths = new PathBinder(text, dialect, catalog, (syntax, scope) => this.expression(syntax, scope, 'each'));
    this.analyzer = new Analyzer(dialect, this.paths);
    this.impossible = new ImpossibleOperations(this.paths.times, catalog.clock ?? 'dates', (offset, reason) =>
      this.paths.warn(offset, reason),
    );
  }

  query(syntax: QuerySyntax<S>, outer?: Scope<P>, role: SelectRole = 'query'): CheckedQuery<P> {
    if (syntax.kind === 'select') {
      const select = new AllRows(syntax, outer, role, this.analyzer, this.paths).rewritten();
      return this.within(undefined, () => this.select(select, outer));
    }
    const left = this.query(syntax.left, outer, role);
    const right = this.query(syntax.right, outer, role);
    const order = syntax.order.map((ordering): Ordering<P> => {
      const by = columnNamed(ordering, syntax, left);
      const { name, offset } = ordering.written;
      if (by === undefined) this.paths.fail(offset, `"${name}" is not a column of the first select`);
      return { by, descending: ordering.descending, offset };
    });
    return {
      kind: 'compound',
      operator: syntax.operator,
      left,
      right,
      order,
      limit: syntax.limit ?? undefined,
      skipped: syntax.skipped,
    };
  }

  /** Checks something as part of a group's row or, with no group, as it is in one binding. */
  private within<T>(group: GroupScope<S, P> | undefined, check: () => T): T {
    const outer = this.group;
    this.group = group;
    const checked = check();
    this.group = outer;
    return checked;
  }

  private select(syntax: SelectSyntax<S>, outer: Scope<P> | undefined): CheckedQuery<P> {
    const scope = this.fromAndWhere(syntax, outer);
    const inBinding = (part: ExpressionSyntax<S>): Expression<P> =>
      this.within(undefined, () => this.expression(part, scope, 'selected'));
    const group = syntax.grouping ? new GroupScope(syntax, scope, this.analyzer, this.paths, inBinding) : undefined;
    this.group = group;
    const columns = syntax.columns.map((column) => this.column(column, scope));
    if (group) group.labelled = syntax.columns;
    const having = syntax.grouping?.having ? this.quantified(syntax.grouping.having, scope) : undefined;
    const variables = [...scope.variables.values()].map(({ slot }) => slot);
    const query: CheckedQuery<P> = {
      kind: 'select',
      distinct: syntax.distinct,
      block: scope,
      grouping: group && {
        keys: group.keys,
        gathered: group.gathered,
        having,
        variables,
        needsBinding: syntax.grouping?.needsBinding,
      },
      columns,
      order: [],
      limit: syntax.limit ?? undefined,
      skipped: syntax.skipped,
    };
    const order = syntax.order.map((ordering) => ({
      by:
        (scope.variable(ordering.written.name) ? undefined : columnNamed(ordering, syntax, query)) ??
        this.expression(ordering.by, scope, 'selected'),
      descending: ordering.descending,
      offset: ordering.written.offset,
    }));
    const unlabelled = syntax.columns.flatMap(({ label, value }) => (label ? [] : [value]));
    const keys = syntax.order.flatMap(({ by }, i) => (typeof order[i]?.by === 'number' ? [] : [by]));
    for (const text of [...unlabelled, ...keys].map(quotedText)) if (text) this.paths.quoted.push(text);
    return { ...query, order };
  }

  /** The block whose bindings a select makes its rows of. */
  private fromAndWhere(syntax: SelectSyntax<S>, outer: Scope<P> | undefined): Scope<P> {
    const scope = new Scope<P>(outer ? 'list' : 'from', outer);
    const conjuncts = conjunctsOf(syntax.where);
    this.bindAll(rangesOfSelect(syntax, outer, this.analyzer, this.paths), scope, outer !== undefined);

    if (conjuncts.length) {
      const inner = this.condition(conjuncts, new Scope('condition', scope));
      // Conditions that need no path of their own can be tested as soon as their variables are bound.
      for (const condition of inner.conditions.splice(0)) {
        (inner.ranges.some((range) => usesRange(condition, range)) ? inner : scope).conditions.push(condition);
      }
      if (inner.ranges.length) scope.conditions.push({ kind: 'exists', block: inner });
    }
    return scope;
  }

  private bindAll(ranges: readonly RangeSyntax<S>[], scope: Scope<P>, ownEnd: boolean): void {
    for (const range of inBindingOrder(ranges, scope, this.analyzer)) this.bind(range, scope, ownEnd);
  }

  private bind({ source, variable }: RangeSyntax<S>, scope: Scope<P>, ownEnd: boolean): void {
    if (source.kind === 'path') {
      if (!this.specialTime(source, scope)) this.paths.bind(source, scope, { variable, ownEnd });
      return;
    }
    const list = this.expression(source, scope, 'each');
    const to = this.paths.newSlot();
    scope.ranges.push({ kind: 'each', to, list });
    if (isPolls(list)) this.paths.times.add(to);
    if (variable) this.paths.declare(scope, variable, { slot: to, label: fixedLabel(list) ?? variable.name });
  }

  /** Fills a scope with conditions joined by `and`, which share their paths. */
  private condition(conjuncts: readonly ExpressionSyntax<S>[], scope: Scope<P>): Scope<P> {
    const declaring = conjuncts
      .flatMap((conjunct) => this.analyzer.directPaths(conjunct))
      .filter((path) => this.paths.declared(path).length);
    this.bindAll(
      declaring.map((source) => ({ source, variable: null })),
      scope,
      false,
    );
    for (const conjunct of intoBranches(conjuncts, scope, this.analyzer, this.paths)) {
      const path = conjunct.kind === 'exists' ? conjunct.args[0] : conjunct;
      // `exists(path)`, and an annotated path standing alone, only require that the path's ranges find something.
      if (path.kind === 'path' && (path !== conjunct || !path.steps.every((step) => this.dialect.isPlain(step)))) {
        this.paths.bind(path, scope);
      } else scope.conditions.push(this.expression(conjunct, scope, 'each'));
    }
    this.impossible.checkConjunction(scope.conditions);
    return scope;
  }

  /** Checks a condition in a scope of its own, so that its paths are quantified separately from those around it. */
  private quantified(syntax: ExpressionSyntax<S>, outer: Scope<P>): Expression<P> {
    const block = this.condition(conjunctsOf(syntax), new Scope('condition', outer));
    if (block.ranges.length) return { kind: 'exists', block };
    const [first, second] = block.conditions;
    return first && !second ? first : { kind: 'and', args: block.conditions };
  }

  private column(column: ColumnSyntax<S>, scope: Scope<P>, isNested = scope.parent !== undefined): SelectColumn<P> {
    const { label, value: syntax } = column;
    if (syntax.kind === 'call' && syntax.transparent && syntax.args[0]) {
      const inner = this.column({ ...column, value: syntax.args[0] }, scope);
      const call = { kind: 'call', name: syntax.name.name, callable: this.analyzer.callable(syntax) } as const;
      return { ...inner, value: { ...call, args: [inner.value, inner.label] } };
    }
    const { value: inBinding, binding } =
      syntax.kind === 'path'
        ? this.path(syntax, scope, 'selected')
        : { value: this.expression(syntax, scope, 'selected') };
    const value = (syntax.kind === 'path' ? this.group?.resolve(syntax) : undefined) ?? inBinding;
    const checked = label
      ? this.expression(label, scope, 'selected')
      : defaultLabel(syntax, inBinding, binding, this.dialect.functions.label);
    const isOwnLabel = label !== null || syntax.kind !== 'path' || !syntax.steps.length;
    if (isNested && isOwnLabel && checked.kind === 'constant') this.builtLabels.add(asText(checked.value) ?? '');
    return { value, label: checked };
  }

  /** `now` and `start` are times, unless the query or the data has its own use for the word. */
  private specialTime({ start, steps }: PathSyntax<S>, scope: Scope<P>): Expression<P> | undefined {
    if (!start || steps.length || !/^(now|start)$/i.test(start.name)) return undefined;
    if (scope.variable(start.name)) return undefined;
    this.paths.freeNames.add(start.name);
    if (this.catalog.rootLabels.has(start.name)) return undefined;
    return start.name.toLowerCase() === 'now' ? { kind: 'now' } : { kind: 'poll', back: Infinity };
  }

  private path(
    syntax: PathSyntax<S>,
    scope: Scope<P>,
    takes: Callable['takes'],
  ): { value: Expression<P>; binding?: Binding } {
    const time = this.specialTime(syntax, scope);
    if (time) return { value: time };
    const block = takes === 'each' ? scope : new Scope(takes === 'all' ? 'list' : 'selected', scope);
    const binding = this.paths.bind(syntax, block, { ownEnd: takes === 'all' });
    const value: Expression<P> = { kind: 'slot', slot: binding.slot };
    if (takes === 'each' || (takes === 'selected' && !block.ranges.length)) return { value, binding };
    if (takes === 'selected') return { value: { kind: 'reached', block, slot: binding.slot }, binding };
    const { name, offset } = syntax.start ?? { name: '', offset: 0 };
    if (!block.ranges.length)
      this.paths.fail(
        offset,
        `${name} is one value in each row; to go over all of them, write (select ${name} from ... where ...)`,
      );
    const columns = [{ label: constantLabel<P>('value'), value }];
    return {
      value: { kind: 'query', query: { kind: 'select', distinct: false, block, columns, order: [], limit: undefined } },
    };
  }

  /** Checks a column's value again, for its label in `having`. Within the value, a name is no column's label. */
  private ofColumn(value: ExpressionSyntax<S>, group: GroupScope<S, P>, scope: Scope<P>): Expression<P> {
    const { labelled } = group;
    group.labelled = [];
    const checked = this.expression(value, scope, 'selected');
    group.labelled = labelled;
    return checked;
  }

  private call(syntax: CallSyntax<S>, scope: Scope<P>, takes: Callable['takes']): Expression<P> {
    const name = syntax.name.name.toLowerCase();
    const texts = syntax.args.map(quotedText);
    const [written, alsoWritten] = texts.filter((text) => text !== undefined);
    const general = this.analyzer.callable(syntax);
    const callable =
      isComparison(name) && /^[<>]/.test(name) && written && !alsoWritten
        ? orderingWithText(name, written.name)
        : general;
    for (const text of texts.slice(callable.paths ?? Infinity)) if (text) this.paths.labels.push(text);
    // An operator on constants alone, or an aggregate of one, is likely meant for a field.
    const isOfConstants =
      (syntax.kind === 'operator' || callable.takes === 'all') && syntax.args.every(({ kind }) => kind === 'constant');
    if (isOfConstants && written) this.paths.quoted.push(written);
    for (const label of callable.labels ?? []) this.builtLabels.add(label);
    const args = syntax.args.map((arg, i) => {
      if (callable.takes === 'each') return this.expression(arg, scope, takes === 'all' ? 'selected' : takes);
      if (callable.takes === 'selected' || i > 0) return this.expression(arg, scope, 'selected');
      return this.within(undefined, () => this.expression(arg, scope, 'all'));
    });
    const call = { kind: 'call', name, callable, args, offset: syntax.name.offset } as const;
    if (syntax.kind === 'operator') this.impossible.checkOperator(call);
    return call;
  }

  private expression(syntax: ExpressionSyntax<S>, scope: Scope<P>, takes: Callable['takes']): Expression<P> {
    const column = this.group?.columnNamed(syntax);
    if (column && this.group) return this.ofColumn(column, this.group, scope);
    const grouped = this.group?.resolve(syntax);
    if (grouped) return grouped;
    switch (syntax.kind) {
      case 'constant':
        if (syntax.isStar) this.paths.fail(syntax.offset, 'count(*) belongs in "select" or "having"');
        return { kind: 'constant', value: syntax.value };
      case 'poll':
        return syntax;
      case 'path':
        return this.path(syntax, scope, takes).value;
      case 'call':
      case 'operator':
        return this.call(syntax, scope, takes);
      case 'list':
        return { kind: 'list', args: syntax.args.map((arg) => this.expression(arg, scope, 'selected')) };
      case 'construct':
        return { kind: 'construct', columns: syntax.columns.map((column) => this.column(column, scope, true)) };
      case 'query':
        return {
          kind: 'query',
          query: this.query(syntax.query, scope, takes === 'all' && !syntax.distinctOf ? 'rows' : 'value'),
        };
      case 'and':
        return this.quantified(syntax, scope);
      case 'or':
        return { kind: 'or', args: syntax.args.map((arg) => this.quantified(arg, scope)) };
      case 'not':
        return { kind: 'not', args: [this.quantified(syntax.args[0], scope)] };
      case 'exists': {
        const [source] = syntax.args;
        if (source.kind === 'path') return this.quantified(syntax, scope);
        // One row settles it.
        const first =
          source.kind === 'query' ? { ...source, query: { ...source.query, limit: source.query.limit ?? 1 } } : source;
        const count: Expression<P> = {
          kind: 'call',
          name: 'count',
          callable: FUNCTIONS.count,
          args: [this.expression(first, scope, 'all')],
        };
        return { kind: 'call', name: '>', callable: OPERATORS['>'], args: [count, { kind: 'constant', value: 0 }] };
      }
      case 'some':
      case 'all': {
        const block = new Scope('condition', scope);
        this.bind(syntax.range, block, true);
        if (syntax.kind === 'some') return { kind: 'exists', block: this.condition(conjunctsOf(syntax.body), block) };
        block.conditions.push({ kind: 'not', args: [this.quantified(syntax.body, block)] });
        return { kind: 'not', args: [{ kind: 'exists', block }] };
      }
    }
  }
}

export function checkQuery<S extends StepSyntax, P>(
  text: string,
  syntax: QuerySyntax<S>,
  dialect: Dialect<S, P>,
  catalog: Catalog,
): Checked<P> {
  const checker = new Checker(text, dialect, catalog);
  const query = checker.query(syntax);
  const { names, unknown, warnings, labels, freeNames } = checker.paths;
  const asked = labels.filter(({ name }) => !checker.builtLabels.has(name));
  return {
    text,
    query,
    names,
    unknown,
    warnings,
    labels: asked,
    allLabels: labels,
    quoted: checker.paths.quoted,
    freeNames: [...freeNames],
  };
}
