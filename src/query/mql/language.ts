// MQL behind the interface `Query`.
import type { Moem } from '../../moem/moem.js';
import { type Construct, printConstruct } from '../datum.js';
import { type EvaluationOptions, type Query, READS_WHOLE_LOG } from '../query.js';
import { MqlQuery } from './mql.js';
import { resultGraph } from './result.js';
import { evaluateMqlViaLorel, translateMql } from './translate.js';

export function parseMql(text: string): Query {
  const query = new MqlQuery(text);
  const evaluate = (moem: Moem, options: EvaluationOptions): Construct[] =>
    options.via ? evaluateMqlViaLorel(query, moem, options) : query.evaluate(moem, options);
  return {
    text,
    view: 'moem',
    ...READS_WHOLE_LOG,
    fixedWarnings: query.fixedWarnings,
    requireKnownNames: ({ moem }, { name }) => query.requireKnownNames(moem, name),
    warnings: ({ moem }, { name }) => query.warnings(moem, name),
    evaluate: ({ moem }, options) => evaluate(moem, options).map((row) => () => printConstruct(row)),
    explain: ({ moem }, options) =>
      options.via ? translateMql(query, moem, options).split('\n') : query.explain(moem, options),
    graph: ({ moem }, options) => resultGraph(evaluate(moem, options), moem),
  };
}
