import type { QueryBlock, Expression, Range, Slot } from './algebra.js';

/** An object or value that a query has bound. */
export interface Binding {
  readonly slot: Slot;
  /** Its default label in a row; absent after a wildcard, where the arc that was followed gives it. */
  readonly label: string | undefined;
  /** The variable that the query chose for it. Paths that choose different variables do not share it. */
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

  /** The binding of a step that was written the same way here. */
  own(step: string, name: string | undefined): Binding | undefined {
    return this.steps.get(step)?.find((binding) => name === undefined || (binding.name ?? name) === name);
  }

  /**
   * The same from the queries around. An outer condition's paths are never shared, and from within a list neither is
   * an object that has a variable: `avg(db.item.price)` beside `db.item R` is about all items, as `R.price` is about one.
   */
  outer(step: string, name: string | undefined, withinList = false): Binding | undefined {
    const crossed = withinList || this.kind === 'list';
    const { parent } = this;
    const binding = parent && parent.kind !== 'condition' ? parent.own(step, name) : undefined;
    return binding && !(crossed && binding.name !== undefined) ? binding : parent?.outer(step, name, crossed);
  }
}
