import { selectColumnsOf, type CheckedQuery } from './algebra.js';
import type { OrderingSyntax, QuerySyntax } from './syntax.js';

/**
 * The index of the column that an ordering names by its number, its text or its label. Returns undefined if it names no
 * column.
 */
export function columnNamed<S, P>(
  { by, written }: OrderingSyntax<S>,
  syntax: QuerySyntax<S>,
  query: CheckedQuery<P>,
): number | undefined {
  if (syntax.kind === 'compound') return columnNamed({ by, written, descending: false }, syntax.left, query);
  if (by.kind === 'constant' && typeof by.value === 'number' && syntax.columns[by.value - 1]) return by.value - 1;
  const name = by.kind === 'constant' ? by.value : written.name;
  const asWritten = syntax.columns.findIndex(({ text }) => text === written.name);
  const labelled = selectColumnsOf(query).findIndex(({ label }) => label.kind === 'constant' && label.value === name);
  return [asWritten, labelled].find((index) => index >= 0);
}
