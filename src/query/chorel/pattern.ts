import type { Expression, Slot } from '../algebra.js';
import type { Label } from '../paths.js';

/** The `at`, `from` or `to` of an annotation: the variable that receives its value, or what that value must equal. */
export interface Term {
  readonly slot?: Slot;
  readonly equals?: Expression<Pattern>;
}

export type Annotation =
  | { readonly kind: 'add' | 'rem' | 'cre' | 'last'; readonly at: Term }
  | { readonly kind: 'upd'; readonly at: Term; readonly from: Term; readonly to: Term }
  | { readonly kind: 'at'; readonly time: Expression<Pattern> };

/** A checked step of a Chorel path. `#` is `%` repeated. */
export type Pattern =
  | { readonly kind: 'arc'; readonly label: Label; readonly annotation: Annotation | undefined }
  | { readonly kind: 'node'; readonly annotation: Annotation }
  | { readonly kind: 'sequence' | 'choice'; readonly parts: readonly Pattern[] }
  | { readonly kind: 'repeat'; readonly body: Pattern; readonly operator: '?' | '*' | '+' };

export function annotationsOf(pattern: Pattern): Annotation[] {
  if ('parts' in pattern) return pattern.parts.flatMap(annotationsOf);
  if ('body' in pattern) return annotationsOf(pattern.body);
  return pattern.annotation ? [pattern.annotation] : [];
}
