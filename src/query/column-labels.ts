// The label that a column has if the query gives it none.
import { type Expression, isPolls, selectColumnsOf } from './algebra.js';
import type { Callable } from './callable.js';
import { asText } from './datum.js';
import type { Binding } from './scope.js';
import type { ExpressionSyntax } from './syntax.js';

export const constantLabel = <P>(value: string): Expression<P> => ({ kind: 'constant', value });

/** The label that goes with an expression, whatever its value is. */
export function fixedLabel<P>(expression: Expression<P>): string | undefined {
  if (expression.kind === 'poll' || expression.kind === 'now' || isPolls(expression)) return 'time';
  const [column, ...more] = expression.kind === 'query' ? selectColumnsOf(expression.query) : [];
  return !more.length && column?.label.kind === 'constant' ? asText(column.label.value) : undefined;
}

/** `labelFunction` gives the label of the arc that a path has followed, for a path that ends in a wildcard. */
export function defaultLabel<S, P>(
  syntax: ExpressionSyntax<S>,
  value: Expression<P>,
  binding: Binding | undefined,
  labelFunction: Callable,
): Expression<P> {
  if (binding?.label !== undefined) return constantLabel(binding.label);
  if (syntax.kind === 'path' && value.kind === 'slot')
    return { kind: 'call', name: 'label', callable: labelFunction, args: [value] };
  if (syntax.kind === 'call') return constantLabel(syntax.name.name.toLowerCase());
  const field = syntax.kind === 'operator' && syntax.name.name === '.' ? syntax.args[1] : undefined;
  return field?.kind === 'constant'
    ? { kind: 'constant', value: field.value }
    : constantLabel(fixedLabel(value) ?? 'value');
}
