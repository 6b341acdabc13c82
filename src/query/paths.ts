import { suggestion } from '../oem/diagnostic.js';
import type { Clock } from '../oem/time.js';
import { type Expression, type PathRange, ROOT, type Slot } from './algebra.js';
import type { Callable, Functions } from './callable.js';
import { OPERATORS } from './functions.js';
import type { Binding, Scope } from './scope.js';
import { type ExpressionSyntax, type Name, type PathSyntax, QueryError } from './syntax.js';

export interface Label extends Name {
  /** Whether a `%` in the name matches any run of characters. */
  readonly wildcard: boolean;
}

/** What every language's path step has. */
export interface StepSyntax {
  /** The step as it was written. Steps written the same way, from the same object, share their binding. */
  readonly text: string;
  /** The variable that `{X}` binds to what the step reaches. */
  readonly variable: Name | null;
}

/** The checker's services to a dialect that is checking one step. */
export interface StepContext<S, P> {
  fail(offset: number, reason: string): never;
  isVariable(name: string): boolean;
  /** Makes a new variable that the step binds. If it has no name, the query cannot refer to it. */
  bind(name: Name | undefined, label: string): Slot;
  /** Checks an expression that the step evaluates, and records that the step reads it. */
  read(expression: ExpressionSyntax<S>): Expression<P>;
  /** Requires that a variable which the step binds equals an expression, as a condition of the block. */
  requireEqual(slot: Slot, expression: ExpressionSyntax<S>): void;
  /** Records a label that the step asks for, so that it can be reported if the history has never had it. */
  mention(label: Name): void;
}

/** What the first name of a path turned out to be. */
export type PathOrigin = { readonly kind: 'root' | 'variable' } | { readonly kind: 'label'; readonly label: Name };

/** How a language's paths differ from another's. */
export interface Dialect<S extends StepSyntax, P> {
  /** The checker itself calls `label`, to name a column whose path ends in a wildcard. */
  readonly functions: Functions & { readonly label: Callable };
  readonly operators: Functions;
  /** All the steps of a path. If the path's first name is a label, they start with a step for that label. */
  steps(path: PathSyntax<S>, origin: PathOrigin): readonly S[];
  /** Whether the step stays on its object, as a node annotation does. */
  stays(step: S): boolean;
  /** The step's label. Returns undefined if the step can match several labels. */
  label(step: S): string | undefined;
  /**
   * Whether the step only follows present arcs. A path of such steps that stands as a condition is tested for its
   * value; any other path only has to exist.
   */
  isPlain(step: S): boolean;
  /** Whether the step gives an object as it was at some time. The next step does not inherit that time. */
  looksBack?(step: S): boolean;
  /** Whether a plain label leads to one object at most, unless it holds a list. */
  readonly hasSingleLabels: boolean;
  /** The names that the step binds, unless they are bound already. */
  declares(step: S): readonly Name[];
  reads(step: S): readonly ExpressionSyntax<S>[];
  check(step: S, context: StepContext<S, P>): P;
}

/** The names by which a path can start at the root, beside `db`: the subscription's, and its polling query's. */
export type RootNames = string | readonly string[] | undefined;

export const listOfNames = (names: RootNames): readonly string[] =>
  typeof names === 'string' ? [names] : (names ?? []);

/** The names that a path can start with. */
export interface Catalog {
  readonly name?: RootNames;
  /** The labels that the root has ever had. */
  readonly rootLabels: ReadonlySet<string>;
  /** The names of the other histories that the query is asked with. */
  readonly others?: readonly string[];
  /** The labels that have ever held a list. */
  readonly lists?: ReadonlySet<string> | undefined;
  /** The kind of the history's times; by default, dates. */
  readonly clock?: Clock;
}

export interface BindOptions {
  readonly variable?: Name | null;
  /**
   * Binds the last step afresh, even if an outer query has bound the same step, because the last step is what a
   * subquery, an aggregate or a quantifier ranges over.
   */
  readonly ownEnd?: boolean;
}

/** Breaks paths into ranges, one for each step. Paths with a common prefix share its ranges. */
export class PathBinder<S extends StepSyntax, P> {
  /** The name of each slot's variable, or undefined for a slot that the query does not name. */
  readonly names: (string | undefined)[] = ['db'];
  /** An error for each path whose first name is neither a variable, nor a label of the root, nor the root. */
  readonly unknown: QueryError[] = [];
  readonly warnings: QueryError[] = [];
  readonly labels: Name[] = [];
  /** The texts that stand where SQL would take them for columns. */
  readonly quoted: Name[] = [];
  /** The first names that are neither variables nor `db`, so that their meaning depends on the catalog. */
  readonly freeNames = new Set<string>();
  /** The variables that hold the times of annotations. */
  readonly times = new Set<Slot>();
  /** The variables that hold an object as it was at some time. */
  private readonly past = new Set<Slot>();

  constructor(
    private readonly text: string,
    private readonly dialect: Dialect<S, P>,
    private readonly catalog: Catalog,
    private readonly read: (expression: ExpressionSyntax<S>, scope: Scope<P>) => Expression<P>,
  ) {}

  fail(offset: number, reason: string): never {
    throw new QueryError(this.text, offset, reason);
  }

  warn(offset: number, reason: string): void {
    this.warnings.push(new QueryError(this.text, offset, reason));
  }

  newSlot(): Slot {
    const slot = this.names.length;
    this.names.push(undefined);
    return slot;
  }

  declare(scope: Scope<P>, { name, offset }: Name, binding: Binding): void {
    const earlier = scope.variables.get(name);
    if (earlier && earlier.slot !== binding.slot) this.fail(offset, `the variable ${name} is bound twice`);
    scope.variables.set(name, binding);
    this.names[binding.slot] ??= name;
  }

  get knowsLists(): boolean {
    return this.catalog.lists !== undefined;
  }

  /** Whether a path reaches at most one object from its start. */
  hasOneValue({ steps }: PathSyntax<S>): boolean {
    const { dialect, catalog } = this;
    return steps.every((step) => {
      const label = dialect.isPlain(step) ? dialect.label(step) : undefined;
      return dialect.hasSingleLabels && label !== undefined && !catalog.lists?.has(label);
    });
  }

  /** The names that binding the path would introduce. */
  declared(path: PathSyntax<S>): Name[] {
    return [path.variable, ...path.steps.flatMap((step) => [...this.dialect.declares(step), step.variable])].flatMap(
      (name) => name ?? [],
    );
  }

  bind(path: PathSyntax<S>, scope: Scope<P>, { variable = null, ownEnd = false }: BindOptions = {}): Binding {
    const { start, steps } = this.resolveStart(path, scope);
    if (path.variable && !steps.some((step) => step.variable === path.variable))
      this.declare(scope, path.variable, start);
    const variables = steps.map((step, i) => step.variable ?? (i === steps.length - 1 ? variable : null));
    const moves = steps.map((step) => !this.dialect.stays(step));
    const end = ownEnd ? moves.lastIndexOf(true) : -1;
    let binding = start;
    steps.forEach((step, i) => {
      // In `R.price<upd> P`, the variable names the price, not the annotation.
      const next = moves.indexOf(true, i + 1);
      const name = moves[i] ? variables.slice(i, next < 0 ? undefined : next).find(Boolean)?.name : undefined;
      const key = `${binding.slot} ${step.text}`;
      const own = scope.own(key, name);
      const outer = own || (ownEnd && i >= end) ? undefined : scope.outer(key, name);
      binding = own ?? outer ?? this.extend(binding, step, scope);
      if (!own && !outer) scope.remember(key, binding);
      if (name !== undefined && !outer) binding.name = name;
      if (step.variable) this.declare(scope, step.variable, binding);
    });
    if (variable) this.declare(scope, variable, binding);
    return binding;
  }

  /** Resolves a path's first name. Returns the binding that the path starts from, and the steps to take from there. */
  private resolveStart(path: PathSyntax<S>, scope: Scope<P>): { start: Binding; steps: readonly S[] } {
    const { start } = path;
    const root = { slot: ROOT, label: start?.name ?? 'db' };
    if (!start) return { start: root, steps: this.dialect.steps(path, { kind: 'root' }) };
    const { name, offset } = start;
    const variable = scope.variable(name);
    if (variable) return { start: variable, steps: this.dialect.steps(path, { kind: 'variable' }) };
    if (start.isVariable)
      this.fail(offset, `nothing binds the variable ${name}${suggestion(name, scope.variableNames())}`);
    if (name !== 'db') this.freeNames.add(name);
    if (this.catalog.others?.includes(name))
      return { start: this.otherRoot(name, scope), steps: this.dialect.steps(path, { kind: 'root' }) };
    const isLabel = this.catalog.rootLabels.has(name);
    if (name === 'db' || (!isLabel && listOfNames(this.catalog.name).includes(name)))
      return { start: root, steps: this.dialect.steps(path, { kind: 'root' }) };
    if (!isLabel && !this.unknown.some((fault) => fault.offset === offset)) {
      const reason = `"${name}" is neither a variable nor a label of the root${this.hintForUnknown(name, scope)}`;
      this.unknown.push(new QueryError(this.text, offset, reason));
    }
    return { start: root, steps: this.dialect.steps(path, { kind: 'label', label: start }) };
  }

  /** Binds the root of another history, which paths share as they do a step. */
  private otherRoot(name: string, scope: Scope<P>): Binding {
    const key = `history ${name}`;
    const known = scope.own(key, undefined) ?? scope.outer(key, undefined);
    if (known) return known;
    const binding = { slot: this.newSlot(), label: name };
    scope.ranges.push({ kind: 'each', to: binding.slot, list: { kind: 'history', name } });
    scope.remember(key, binding);
    return binding;
  }

  private hintForUnknown(name: string, scope: Scope<P>): string {
    const hyphen = name.indexOf('-');
    if (hyphen >= 0 && scope.variable(name.slice(0, hyphen))) return '; subtraction takes spaces: A - B';
    if (name === 'polls') return '; the polling times are polls()';
    const { rootLabels, name: history, others = [] } = this.catalog;
    const similar = suggestion(name, [
      ...scope.variableNames(),
      ...rootLabels,
      'db',
      ...listOfNames(history),
      ...others,
    ]);
    if (similar) return similar;
    const [variable] = scope.variableNames();
    if (variable) return `; a field is read from a variable, as in ${variable}.${name}`;
    const some = [...rootLabels].slice(0, 8).map((label) => JSON.stringify(label));
    if (!some.length) return '';
    const asField =
      scope.kind === 'from' && !scope.ranges.length ? '' : `; for a field, write "from PATH R" and R.${name}`;
    return `; the root has ${some.join(', ')}${rootLabels.size > some.length ? ', ...' : ''}${asField}`;
  }

  /** Adds the range for one step to the scope, and returns the binding of what the step reaches. */
  private extend(from: Binding, syntax: S, scope: Scope<P>): Binding {
    const binds: Slot[] = [];
    const reads: Expression<P>[] = [];
    const declared = new Map<string, { name: Name; binding: Binding }>();
    const step = this.dialect.check(syntax, {
      fail: (offset, reason) => this.fail(offset, reason),
      isVariable: (name) => scope.variable(name) !== undefined,
      mention: (label) => {
        this.labels.push(label);
        if (!this.past.has(from.slot) || !this.dialect.isPlain(syntax)) return;
        this.warn(
          label.offset,
          `this step reads the present, though it follows an <at>; for the past, write .<at TIME>${label.name}`,
        );
      },
      read: (written) => {
        const expression = this.read(written, scope);
        reads.push(expression);
        return expression;
      },
      requireEqual: (slot, written) => {
        const args = [{ kind: 'slot', slot } as const, this.read(written, scope)];
        scope.conditions.push({ kind: 'call', name: '=', callable: OPERATORS['='], args });
      },
      bind: (name, label) => {
        // The branches of a choice may each bind the same variable.
        const earlier = name && declared.get(name.name);
        if (earlier) return earlier.binding.slot;
        const slot = this.newSlot();
        if (name) declared.set(name.name, { name, binding: { slot, label } });
        if (label.endsWith('-time')) this.times.add(slot);
        binds.push(slot);
        return slot;
      },
    });
    for (const { name, binding } of declared.values()) this.declare(scope, name, binding);
    const range: PathRange<P> = { kind: 'path', from: from.slot, to: this.newSlot(), step, binds, reads };
    scope.ranges.push(range);
    if (this.dialect.looksBack?.(syntax)) this.past.add(range.to);
    return { slot: range.to, label: this.dialect.stays(syntax) ? from.label : this.dialect.label(syntax) };
  }
}
