import type { Label, StepSyntax } from '../paths.js';
import type { ExpressionSyntax } from '../syntax.js';

/** After `at`, `from` or `to`: a new variable to bind, or a value that the annotation must have. */
export type TermSyntax = ExpressionSyntax<ChorelStep> | null;

export type AnnotationSyntax =
  | {
      readonly kind: 'add' | 'rem' | 'cre' | 'upd' | 'last';
      readonly at: TermSyntax;
      readonly from?: TermSyntax;
      readonly to?: TermSyntax;
      readonly offset: number;
    }
  | { readonly kind: 'at'; readonly at: ExpressionSyntax<ChorelStep>; readonly offset: number };

export type PatternSyntax =
  | { readonly kind: 'arc'; readonly label: Label; readonly annotation: AnnotationSyntax | null }
  | { readonly kind: 'node'; readonly annotation: AnnotationSyntax }
  | { readonly kind: 'sequence' | 'choice'; readonly parts: readonly PatternSyntax[] }
  | { readonly kind: 'repeat'; readonly body: PatternSyntax; readonly operator: '?' | '*' | '+' };

export interface ChorelStep extends StepSyntax {
  readonly pattern: PatternSyntax;
}
