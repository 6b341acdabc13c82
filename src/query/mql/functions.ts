import {
  type Context,
  difference,
  equal,
  FIRST,
  intersect,
  isSubset,
  LAST,
  meets,
  project,
  timeSpan,
  union,
} from '../../moem/context.js';
import { parseSpecifier, SpecifierError } from '../../moem/space.js';
import { START } from '../../oem/time.js';
import type { Callable, Functions } from '../callable.js';
import { asText, Construct, type Datum, isList, scalarOf, timeDatum } from '../datum.js';
import { FUNCTIONS, OPERATORS } from '../functions.js';
import { ContextValue, MqlMatch } from './match.js';
import { selectedPath } from './rows.js';

type OnContexts = (a: ContextValue, b: ContextValue) => Context;

/** Equality of contexts. A pattern equals every context that meets it. */
function same(a: ContextValue, b: ContextValue): boolean {
  return a.pattern || b.pattern ? meets(a.context, b.context) : equal(a.context, b.context);
}

/** Under intersection, a pattern also drops the dimensions that it does not name. */
function intersection(a: ContextValue, b: ContextValue): Context {
  const both = intersect(a.context, b.context);
  return a.pattern || b.pattern
    ? project(both, (name) => a.pattern?.has(name) === true || b.pattern?.has(name) === true)
    : both;
}

const OPERATIONS: Readonly<Record<string, OnContexts>> = {
  '*': intersection,
  '+': (a, b) => union(a.context, b.context),
  '-': (a, b) => difference(a.context, b.context),
};

const COMPARISONS: Readonly<Record<string, (a: ContextValue, b: ContextValue) => boolean>> = {
  '=': same,
  '!=': (a, b) => !same(a, b),
  '<=': (a, b) => isSubset(a.context, b.context),
  '>=': (a, b) => isSubset(b.context, a.context),
  '<': (a, b) => isSubset(a.context, b.context) && !equal(a.context, b.context),
  '>': (a, b) => isSubset(b.context, a.context) && !equal(a.context, b.context),
};

function overloaded(name: string, plain: Callable): Callable {
  const operation = OPERATIONS[name];
  const comparison = COMPARISONS[name];
  return {
    ...plain,
    fit: (args, result) => (args.some((arg) => arg instanceof ContextValue) ? 'fits' : plain.fit?.(args, result)),
    call(args, timeline) {
      const [a, b] = args;
      if (!(a instanceof ContextValue && b instanceof ContextValue)) return plain.call(args, timeline);
      if (comparison) return comparison(a, b);
      return operation ? new ContextValue(operation(a, b), a.space) : plain.call(args, timeline);
    },
  };
}

export const MQL_OPERATORS: Functions = {
  ...Object.fromEntries(Object.entries(OPERATORS).map(([name, plain]) => [name, overloaded(name, plain)])),
  '.': {
    ...OPERATORS['.'],
    call: ([object = null, label], timeline) =>
      object instanceof MqlMatch
        ? selectedPath(object, [asText(scalarOf(label)) ?? ''])
        : OPERATORS['.'].call([object, label ?? null], timeline),
  },
  // A context that is written in the query. Resolving it takes a history, so the evaluator replaces this call.
  context: { arity: [1, 1], takes: 'each', call: () => null },
};

/** The context that a label of a constructed object stands for. Returns undefined if the label is not a context. */
export function contextOfLabel(label: string, { space }: Pick<ContextValue, 'space'>): Context | undefined {
  try {
    return label.startsWith('[') ? space.resolve(parseSpecifier(label)) : undefined;
  } catch (error) {
    if (error instanceof SpecifierError) return undefined;
    throw error;
  }
}

/** Reduces each object to the worlds under which it was matched, and under which the result places it. */
function holding(datum: Datum, labels: readonly string[]): Datum {
  if (isList(datum)) return datum.map((member) => holding(member, labels));
  if (datum instanceof Construct)
    return new Construct(datum.fields.map(([label, value]) => [label, holding(value, [...labels, label])]));
  if (!(datum instanceof MqlMatch)) return datum;
  const placed = labels.reduce<Context>(
    (all, label) => intersect(all, contextOfLabel(label, datum.moem) ?? true),
    true,
  );
  const worlds = intersect(datum.held(), placed);
  return worlds === false ? [] : datum.with({ worlds });
}

function endOfTimeSpan(end: 0 | 1): Callable {
  return {
    arity: [1, 1],
    takes: 'each',
    call([value], { clock }) {
      const time = value instanceof ContextValue && value.context !== false ? timeSpan(value.context)[end] : LAST;
      return time === LAST ? null : timeDatum(time === FIRST ? START : time, clock);
    },
  };
}

export const MQL_FUNCTIONS = {
  ...FUNCTIONS,
  label: { arity: [1, 1], takes: 'each', call: ([object]) => (object instanceof MqlMatch ? object.label : null) },
  since: endOfTimeSpan(0),
  until: endOfTimeSpan(1),
  holding: {
    arity: [1, 2],
    takes: 'each',
    call: ([datum = null, label]) => holding(datum, label instanceof ContextValue ? [label.value()] : []),
  },
} satisfies Functions;
