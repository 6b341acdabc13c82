import type { QueryBlock, Expression, Range, Slot } from './algebra.js';

/** An object or value that a query has bound. */
export interface Binding {
  readonly slot: Slot;
  /**
   * The default label of a column that selects this binding. It is undefined after a wildcard, where the arc that was
   * followed gives the label.
   */
  readonly label: string | undefined;
  /**
   * The variable that the query chose for this binding. Paths that choose different variables do not share a binding.
   */
  name?: string;
}

/**
 * A place where variables are bound: the `from` of the whole query, a `condition` that quantifies its own paths, the
 * `list` that a subquery or an aggregate makes, or a `selected` path.
 */
export type ScopeKind = 'from' | 'condition' | 'list' | 'selected';

export class Scope<P> implements QueryBlock<P> {
  readonly ranges: Range<P>[] = [];
  readonly conditions: Expression<P>[] = [];
  readonly variables = new Map<string, Binding>();
  private readonly steps = new Map<string, Binding[]>();

  constructor(
    readonly kind: ScopeKind,
    readonly parent?: Scope<P>,
  ) {}

  variable(name: string): Binding | undefined {
    return this.variables.get(name) ?? this.parent?.variable(name);
  }

  variableNames(): string[] {
    return [...this.variables.keys(), ...(this.parent?.variableNames() ?? [])];
  }

  remember(step: string, binding: Binding): void {
    this.steps.set(step, [...(this.steps.get(step) ?? []), binding]);
  }

  /** The binding of a step that was written the same way in this scope. */
  own(step: string, name: string | undefined): Binding | undefined {
    return this.steps.get(step)?.find((binding) => name === undefined || (binding.name ?? name) === name);
  }

  /**
   * The binding of a step that was written the same way in an enclosing scope. The paths of an enclosing condition are
   * never shared. From within a list, an object that has a variable is not shared either: beside `db.item R`,
   * `avg(db.item.price)` is about all items, while `R.price` is about one.
   */
  outer(step: string, name: string | undefined, withinList = false): Binding | undefined {
    const crossed = withinList || this.kind === 'list';
    const { parent } = this;
    const binding = parent && parent.kind !== 'condition' ? parent.own(step, name) : undefined;
    return binding && !(crossed && binding.name !== undefined) ? binding : parent?.outer(step, name, crossed);
  }
}
