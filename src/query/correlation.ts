// Finds the values on which a correlated subquery depends, so that it is evaluated once for each of them: the average
// price of a record's kind once for each kind, and not once for each record.
import { formatJson } from '../oem/json.js';
import { appendTo } from '../oem/multimap.js';
import { type Expression, freeSlots, type PathRange, ROOT, type Slot, slotUses, visitExpression } from './algebra.js';
import type { Collect, Evaluate } from './bindings.js';
import { isComparison } from './compare.js';
import { type Datum, scalarOf } from './datum.js';
import type { ValueSource } from './joins.js';

interface Uses<P> {
  /** How often each variable is used, and how often as one side of a comparison, which sees only its value. */
  readonly all: ReadonlyMap<Slot, number>;
  readonly compared: Map<Slot, number>;
  readonly stepsFrom: Map<Slot, PathRange<P>[]>;
}

function usesIn<P>(expression: Expression<P>): Uses<P> {
  const uses: Uses<P> = { all: slotUses(expression), compared: new Map(), stepsFrom: new Map() };
  visitExpression(expression, {
    block({ ranges }) {
      for (const range of ranges) if (range.kind === 'path') appendTo(uses.stepsFrom, range.from, range);
    },
    expression(part) {
      if (part.kind !== 'call' || !isComparison(part.name)) return;
      for (const side of part.args)
        if (side.kind === 'slot') uses.compared.set(side.slot, (uses.compared.get(side.slot) ?? 0) + 1);
    },
  });
  return uses;
}

/** The values through which a variable is used. Returns undefined if more than such values can matter. */
function valuesUsed<P>(slot: Slot, ranges: readonly PathRange<P>[], uses: Uses<P>): ValueSource<P>[] | undefined {
  const steps = uses.stepsFrom.get(slot) ?? [];
  const compared = uses.compared.get(slot) ?? 0;
  if ((uses.all.get(slot) ?? 0) !== steps.length + compared) return undefined;
  // Where a path forks, it matters which values lie in the same object, and a list of them does not tell.
  if (ranges.length && steps.length + Math.min(compared, 1) !== 1) return undefined;
  const sources: ValueSource<P>[] = compared ? [{ ranges, value: { kind: 'slot', slot } }] : [];
  for (const step of steps) {
    const deeper = step.reads.length || step.binds.length ? undefined : valuesUsed(step.to, [...ranges, step], uses);
    if (!deeper) return undefined;
    sources.push(...deeper);
  }
  return sources;
}

function findParameters<P>(expression: Expression<P>): ValueSource<P>[] | undefined {
  const uses = usesIn(expression);
  // What stays within the record at hand is cheap already.
  if (!uses.all.has(ROOT)) return undefined;
  const sources = [...freeSlots(expression)].map((slot) => valuesUsed(slot, [], uses));
  return sources.every((each) => each !== undefined) ? sources.flat() : undefined;
}

const parametersCache = new WeakMap<object, unknown>();

/** The values that decide the result of a subquery over the whole history. Returns undefined if they are not known. */
export function parametersOf<P>(expression: Expression<P>): readonly ValueSource<P>[] | undefined {
  if (!parametersCache.has(expression)) parametersCache.set(expression, findParameters(expression));
  return parametersCache.get(expression) as ValueSource<P>[] | undefined;
}

/** Evaluates once for each combination of the parameters' values, and so just once if there are no parameters. */
export function onceForEach(parameters: readonly Collect[], evaluate: Evaluate): Evaluate {
  const results = new Map<string, Datum>();
  return (bindings) => {
    let key = '';
    for (const collect of parameters) {
      for (const value of collect(bindings)) {
        const scalar = scalarOf(value);
        if (scalar === undefined) return evaluate(bindings);
        key += `${formatJson(scalar)},`;
      }
      key += ';';
    }
    let result = results.get(key);
    if (result === undefined) {
      result = evaluate(bindings);
      results.set(key, result);
    }
    return result;
  };
}

/** Evaluates again only once one of the variables has been bound anew, so that an inner loop does not repeat the work. */
export function whileUnchanged(slots: readonly Slot[], evaluate: Evaluate): Evaluate {
  let last: { readonly inputs: readonly (Datum | undefined)[]; readonly result: Datum } | undefined;
  return (bindings) => {
    if (last?.inputs.every((input, i) => input === bindings[slots[i] ?? ROOT]) !== true)
      last = { inputs: slots.map((slot) => bindings[slot]), result: evaluate(bindings) };
    return last.result;
  };
}
