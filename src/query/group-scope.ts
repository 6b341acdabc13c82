// What the parts of a select mean once its bindings are grouped.
import type { Expression, Gathered, Grouping, Slot } from './algebra.js';
import type { Analyzer } from './analyzer.js';
import { valueText } from './datum.js';
import type { PathBinder, StepSyntax } from './paths.js';
import type { Scope } from './scope.js';
import type { CallSyntax, ColumnSyntax, ExpressionSyntax, PathSyntax, SelectSyntax } from './syntax.js';

/** An expression as a text that is the same wherever the query has it. */
function signatureOf<S>(syntax: ExpressionSyntax<S>): string {
  return JSON.stringify(syntax, (key, value: unknown) => {
    if (key === 'offset') return undefined;
    return typeof value === 'bigint' ? String(value) : value;
  });
}

const bareName = <S>(syntax: ExpressionSyntax<S>): string | undefined =>
  syntax.kind === 'path' && !syntax.steps.length ? syntax.start?.name : undefined;

/** The keys of `group by`, where one that names a column, by its number or its label, is that column's value. */
export function keysOfGroup<S extends StepSyntax, P>(
  { grouping, columns, from }: SelectSyntax<S>,
  analyzer: Analyzer<S, P>,
): ExpressionSyntax<S>[] {
  const variables = from.flatMap((range) => analyzer.introduces(range));
  return (grouping?.keys ?? []).map((key) => {
    const name = key.kind === 'constant' ? key.value : bareName(key);
    if (typeof name === 'number') return columns[name - 1]?.value ?? key;
    if (typeof name !== 'string' || variables.includes(name)) return key;
    return columns.find((column) => analyzer.labelOf(column) === name)?.value ?? key;
  });
}

/** Checks an expression as it is in one binding, with no regard to groups. */
type CheckInBinding<S, P> = (syntax: ExpressionSyntax<S>) => Expression<P>;

/** Gathers the keys and aggregates of a grouped select while its columns, `having` and `order by` are checked. */
export class GroupScope<S extends StepSyntax, P> {
  readonly keys: Grouping<P>['keys'][number][] = [];
  readonly gathered: Gathered<P>[] = [];
  /** The columns whose labels `having` and `order by` may use. It is empty while the columns themselves are checked. */
  labelled: readonly ColumnSyntax<S>[] = [];
  private readonly slots = new Map<string, Slot>();

  constructor(
    private readonly select: SelectSyntax<S>,
    private readonly scope: Scope<P>,
    private readonly analyzer: Analyzer<S, P>,
    private readonly paths: PathBinder<S, P>,
    private readonly check: CheckInBinding<S, P>,
  ) {
    for (const key of keysOfGroup(select, analyzer)) {
      if (key.kind === 'constant') paths.fail(key.offset, `${valueText(key.value)} is not a column of the select`);
      const inner = analyzer.aggregates(key).find((call) => this.isOverGroup(call));
      if (inner && inner.args[0]?.kind !== 'path')
        paths.fail(inner.name.offset, 'an aggregate of the group cannot be its key');
      const slot = paths.newSlot();
      this.keys.push({ slot, value: check(key) });
      this.slots.set(signatureOf(key), slot);
    }
  }

  /** The value of the column that a bare name is the label of. */
  columnNamed(syntax: ExpressionSyntax<S>): ExpressionSyntax<S> | undefined {
    const name = bareName(syntax);
    if (name === undefined || this.scope.variable(name)) return undefined;
    return this.labelled.find((column) => this.analyzer.labelOf(column) === name)?.value;
  }

  /** What a key, an aggregate or a path stands for in the group's row. Returns undefined for any other expression. */
  resolve(syntax: ExpressionSyntax<S>): Expression<P> | undefined {
    const key = this.slots.get(signatureOf(syntax));
    if (key !== undefined) return { kind: 'slot', slot: key };
    if (syntax.kind === 'path') return this.ungrouped(syntax);
    if (syntax.kind !== 'call' || !this.isOverGroup(syntax)) return undefined;
    const { name, offset } = syntax.name;
    const [argument, ...more] = syntax.args;
    if (!argument) return undefined;
    if (argument.kind === 'constant' && !this.scope.ranges.length)
      this.paths.fail(offset, 'this needs a "from" to count');
    const distinctOf = argument.kind === 'query' ? argument.distinctOf : undefined;
    const each = argument.kind === 'constant' ? { ...argument, isStar: false } : argument;
    const values = this.gather(distinctOf ?? each, distinctOf ? 'distinct' : 'all', offset);
    const args = [values, ...more.map(this.check)];
    return { kind: 'call', name: name.toLowerCase(), callable: this.analyzer.callable(syntax), args, offset };
  }

  /** An aggregate of a subquery, or of a path that has nothing to do with `from`, means what it does anywhere. */
  private isOverGroup(call: CallSyntax<S>): boolean {
    const [argument] = call.args;
    if (this.analyzer.callable(call).takes !== 'all' || !argument) return false;
    if (argument.kind === 'query' && !argument.distinctOf) return false;
    return argument.kind === 'constant' || this.usesBindings(argument);
  }

  private usesBindings(syntax: ExpressionSyntax<S>): boolean {
    const { variables } = this.scope;
    return !variables.size || this.analyzer.mentions(syntax).some((name) => variables.has(name));
  }

  /** A path that is no key has the value of the group's first binding, which is right if all its bindings agree. */
  private ungrouped(path: PathSyntax<S>): Expression<P> | undefined {
    const { start } = path;
    if (!start || !this.usesBindings(path) || this.paths.declared(path).length) return undefined;
    if (!this.scope.variables.has(start.name) && (this.scope.variable(start.name) ?? /^(now|start)$/i.test(start.name)))
      return undefined;
    if (this.select.grouping?.isImplied)
      this.paths.fail(
        start.offset,
        'this has a value for each binding, beside an aggregate over all of them; add "group by" with it',
      );
    return this.gather(path, 'first', start.offset);
  }

  private gather(syntax: ExpressionSyntax<S>, keeps: Gathered<P>['keeps'], offset: number): Expression<P> {
    const signature = `${keeps} ${signatureOf(syntax)}`;
    let slot = this.slots.get(signature);
    if (slot === undefined) {
      slot = this.paths.newSlot();
      this.slots.set(signature, slot);
      this.gathered.push({ slot, value: this.check(syntax), keeps, offset });
    }
    return { kind: 'slot', slot };
  }
}
