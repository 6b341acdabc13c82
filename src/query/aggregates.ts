import { calculate } from './arithmetic.js';
import type { Callable, Functions } from './callable.js';
import { asNumber, asTime, type Datum, Duration, Instant, isList, members, type Scalar, scalarOf } from './datum.js';
import { fitForOrder, fitOfCount, fitOfQuantities, fitOfSorted } from './fit.js';
import { byKey, Rank, sortKey, type SortKey, sortKeys } from './sorting.js';

function asList(argument: Datum): readonly Datum[] {
  if (isList(argument)) return argument;
  return argument === null ? [] : [argument];
}

function aggregate(apply: (list: readonly Datum[]) => Datum): Callable {
  return { arity: [1, 1], takes: 'all', call: ([argument = null]) => apply(asList(argument)) };
}

/** The numbers in a list or, if it has none, its times or its durations. Whatever else it holds is missing. */
function quantities(list: readonly Datum[]): Scalar[] {
  const values = members(list).map(scalarOf);
  const numbers = values.flatMap((value) => asNumber(value) ?? []);
  if (numbers.length) return numbers;
  const times = values.flatMap((value) => asTime(value) ?? []).map((time) => new Instant(time));
  return times.length ? times : values.filter((value) => value instanceof Duration);
}

const summands = (list: readonly Datum[]): Scalar[] => quantities(list).filter((value) => !(value instanceof Instant));

function sum(values: readonly Scalar[]): Scalar {
  return values.length ? values.reduce((total, value) => calculate('+', total, value)) : 0;
}

export function averageOf(list: readonly Datum[]): Scalar {
  const values = quantities(list);
  const [first] = values;
  if (!(first instanceof Instant)) return calculate('/', sum(values), values.length);
  // Times have no sum, but their distances from one of them do.
  return calculate('+', first, averageOf(values.map((time) => calculate('-', time, first))));
}

/** The value that comes first in the order of `order by`. A blank is never that value. */
export function extremeOf(list: readonly Datum[], descending: boolean): Datum {
  let best: Datum = null;
  let bestKey: SortKey = [Rank.Blank, 0];
  const all = members(list);
  for (const [i, key] of sortKeys(all).entries()) {
    if (byKey(key, bestKey, descending) >= 0) continue;
    best = all[i] ?? null;
    bestKey = key;
  }
  return scalarOf(best) ?? null;
}

/** The value that a share of the list lies below, on the straight line between the two values around it. */
function percentile(list: readonly Datum[], share: number): Scalar {
  const sorted = quantities(list)
    .map((value) => ({ value, key: sortKey(value) }))
    .sort((a, b) => byKey(a.key, b.key, false));
  const position = Number(((sorted.length - 1) * share).toFixed(9));
  const below = sorted[Math.floor(position)]?.value ?? null;
  const above = sorted[Math.ceil(position)]?.value ?? null;
  if (below === above) return below;
  return calculate(
    '+',
    below,
    calculate('*', calculate('-', above, below), calculate('-', position, Math.floor(position))),
  );
}

/** Reads 0.9 and 90 alike. Returns undefined for what is neither a share nor a percentage. */
function shareOf(written: Scalar | undefined): number | undefined {
  const number = Number(asNumber(written));
  if (!(number >= 0 && number <= 100)) return undefined;
  return number > 1 ? number / 100 : number;
}

const overQuantities = (callable: Callable, usable = quantities): Callable => ({
  ...callable,
  fit: ([list = null]) => fitOfQuantities(list, usable([list]).length),
});

const extreme = (descending: boolean): Callable => ({
  ...aggregate((list) => extremeOf(list, descending)),
  fit: ([list = null], result) => fitOfSorted(members(list)) ?? fitForOrder(result ?? list),
});

export const AGGREGATES = {
  count: { ...aggregate((list) => list.length), fit: ([list = null]) => fitOfCount(list) },
  sum: overQuantities(
    aggregate((list) => sum(summands(list))),
    summands,
  ),
  avg: overQuantities(aggregate(averageOf)),
  min: extreme(false),
  max: extreme(true),
  median: overQuantities(aggregate((list) => percentile(list, 0.5))),
  percentile: overQuantities({
    arity: [2, 2],
    takes: 'all',
    call([list = null, written]) {
      const share = shareOf(scalarOf(written));
      return share === undefined ? null : percentile(asList(list), share);
    },
    fault: (position, value) =>
      position === 1 && shareOf(value) === undefined
        ? 'this should be a share such as 0.9, or a percentage such as 90'
        : undefined,
  }),
  first: aggregate((list) => list[0] ?? null),
  last: aggregate((list) => list.at(-1) ?? null),
  only: aggregate((list) => (list.length > 1 ? list : (list[0] ?? null))),
} satisfies Functions;
