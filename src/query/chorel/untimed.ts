// Annotations that no time bounds.
import { QueryError } from '../syntax.js';

/**
 * The offset of an annotation that no time bounds, so that it matches the changes of every earlier poll too. Any mention
 * of a polling time or of `now` in the query counts as a bound.
 */
export function untimedAnnotationIn(text: string): number | undefined {
  if (/\bt\s*\[|\bnow\b/i.test(text)) return undefined;
  return /<\s*(cre|upd|add|rem|last)\b/i.exec(text)?.index;
}

/** Beside the updates of all times, `lowest` and its kin are likely meant as of each update, which they are not. */
export function periodWarnings(text: string): QueryError[] {
  const offset = /\b(lowest|highest|average)\((?!\s*as_of)/i.exec(text)?.index;
  if (offset === undefined || !/<\s*upd\b/i.test(text) || untimedAnnotationIn(text) === undefined) return [];
  return [
    new QueryError(text, offset, 'this looks back from now; to look back from each update, give it as_of(P.price, T)'),
  ];
}
