import type { Specifier } from '../../moem/specifier.js';
import type { Label, StepSyntax } from '../paths.js';
import type { Name } from '../syntax.js';

/** An inherited coverage qualifier: a specifier or pattern, or a context variable. */
export interface Qualifier {
  readonly specifier?: Specifier;
  readonly variable?: Name;
  readonly text: string;
}

/** The qualifiers that cover a step. */
export interface Cover {
  /** The specifier or pattern that the step's edges must match. */
  readonly specifier?: Specifier | undefined;
  /** Whether `specifier` is written at this step, rather than carried on from an earlier step. */
  readonly opens: boolean;
  /** `kept` context variables carry on from the previous step. `tracked` also counts those that start at this step. */
  readonly kept: number;
  readonly tracked: number;
}

/**
 * An `edge` or `closure` (`#`) leads to entities, and a `facet` step from an entity to its facets. `entity` is `<X>`, and
 * `bind` ends the reach of context variables. An `opening` holds a path's first qualifier and a `naming` is `{X}`; those
 * two are only written, and are gone once a path has been expanded.
 */
export interface MqlStep extends StepSyntax {
  readonly kind: 'edge' | 'closure' | 'facet' | 'entity' | 'bind' | 'opening' | 'naming';
  readonly qualifier: Qualifier | null;
  readonly labels?: readonly Label[];
  /** The facet part, or a variable for the explicit context. */
  readonly explicit?: Specifier;
  readonly explicitVariable?: Name;
  readonly bound?: readonly Name[];
  readonly cover?: Cover;
}
