// Evo-path behind the interface `Query`.
import { type Query, READS_WHOLE_LOG } from '../query.js';
import { EvopathQuery } from './evopath.js';

export function parseEvopath(text: string): Query {
  const query = new EvopathQuery(text);
  return {
    text,
    view: 'evo',
    fixedPlan: query.explain(),
    ...READS_WHOLE_LOG,
    // Every path starts at one of the two roots, so no first name can be unknown.
    requireKnownNames: () => undefined,
    warnings: ({ evo }, { declaredChanges }) => query.warnings(evo, declaredChanges),
    evaluate: ({ evo }, options) => query.evaluate(evo, options),
    explain: () => query.explain(),
  };
}
