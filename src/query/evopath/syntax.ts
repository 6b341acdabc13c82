import type { Atom } from '../../oem/value.js';
import type { ComparisonOperator } from '../compare.js';
import type { Name } from '../syntax.js';

export type EvoNodeKind = 'data' | 'change';
export type Axis = 'child' | 'parent' | 'self' | 'descendant' | 'descendant-or-self' | 'ancestor' | 'ancestor-or-self';

export interface EvopathStep {
  /** Whether the step follows `//`. */
  readonly deep: boolean;
  readonly axis: Axis;
  /** The label or the change's name to match. It is null for `*`, `node()`, `.` and `..`, which match any node. */
  readonly test: Name | null;
  readonly predicates: readonly EvopathExpression[];
}

export interface AbsolutePath {
  readonly kind: 'path';
  readonly root: EvoNodeKind;
  readonly steps: readonly EvopathStep[];
  readonly offset: number;
}

/** A path within a predicate that starts at the context node. */
export interface RelativePath extends Omit<AbsolutePath, 'root'> {
  readonly root: null;
}

export interface TimeSyntax {
  /** `start`, `now`, a number, a date, or for `t[-i]` how far back. */
  readonly base: string | { readonly back: number };
  readonly shift: { readonly sign: 1 | -1; readonly length: string } | null;
  readonly offset: number;
}

export interface Period {
  readonly from: TimeSyntax;
  readonly to: TimeSyntax;
  readonly openFrom?: boolean;
  readonly openTo?: boolean;
}

export interface Temporal {
  readonly kind: 'ts';
  readonly negated: boolean;
  readonly operator: 'in' | 'contains' | 'meets' | 'equals';
  readonly periods: readonly Period[];
}

export interface Evolution {
  readonly kind: 'evo';
  readonly side: 'before' | 'after' | 'both';
  readonly path: AbsolutePath;
}

export type EvopathExpression =
  | AbsolutePath
  | RelativePath
  | Temporal
  | Evolution
  | { readonly kind: 'constant'; readonly value: Atom }
  | { readonly kind: 'and' | 'or'; readonly args: readonly EvopathExpression[] }
  | { readonly kind: 'not'; readonly args: readonly [EvopathExpression] }
  | {
      readonly kind: 'compare';
      readonly operator: ComparisonOperator;
      readonly args: readonly [EvopathExpression, EvopathExpression];
    }
  | { readonly kind: 'call'; readonly name: Name; readonly args: readonly EvopathExpression[] };
