import type { QueryBlock, Slot } from '../algebra.js';
import type { Bindings } from '../bindings.js';
import type { Construct } from '../datum.js';
import { ChorelMatch } from './match.js';
import type { Pattern } from './pattern.js';

/** Finds the object that a row is about, so that an alert can call it by its name. */
export type Tracer = (row: Construct, block: QueryBlock<Pattern>, bindings: Bindings) => ChorelMatch | undefined;

const isObject = (datum: unknown): datum is ChorelMatch => datum instanceof ChorelMatch;

/** For any query: the first object that the row selects or, if it has only values, the last that `from` binds. */
export const traceSelected: Tracer = ({ fields }, { ranges }, bindings) =>
  fields.map(([, value]) => value).find(isObject) ?? ranges.map(({ to }) => bindings[to]).findLast(isObject);

/** For a query in which one variable is known to hold the record. Each select of a union has its own slot for it. */
export function traceVariable(isRecord: (slot: Slot) => boolean): Tracer {
  return (_, { ranges }, bindings) => ranges.map(({ to }) => isRecord(to) && bindings[to]).find(isObject);
}
