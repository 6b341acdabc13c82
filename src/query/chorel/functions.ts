import { endsWithPath } from '../../diff/rules.js';
import { arcsTo, describePath, stepsOf } from '../../doem/location.js';
import type { DoemArc } from '../../doem/node.js';
import { lastSeen } from '../../doem/snapshot.js';
import { nameOf } from '../../oem/naming.js';
import { averageOf, extremeOf } from '../aggregates.js';
import type { Callable, Functions } from '../callable.js';
import { asText, asTime, Construct, type Datum, isList, members, scalarOf, timeDatum } from '../datum.js';
import type { Fit } from '../fit.js';
import { FUNCTIONS } from '../functions.js';
import { EVENTS_FUNCTION } from './events-function.js';
import { earlierValues, heldValues, lengthOfPeriod } from './held.js';
import { livesOf } from './lives.js';
import { ChorelMatch } from './match.js';
import { positionOf } from './positions.js';
import { postStatusOf } from './post-status.js';

/** A function of an object rather than of its value. */
function ofObject(
  arity: Callable['arity'],
  apply: (object: ChorelMatch, ...others: Datum[]) => Datum | undefined,
): Callable {
  const call = ([object, ...others]: readonly Datum[]): Datum => {
    if (isList(object)) return object.map((member) => call([member, ...others]));
    return (object instanceof ChorelMatch ? apply(object, ...others) : null) ?? null;
  };
  return { arity, takes: 'each', call };
}

/** The arc to the outermost list member that the object is, or is within. */
function recordArc({ node, subject: { doem } }: ChorelMatch): DoemArc | undefined {
  return arcsTo(node, doem.root).find(({ label }) => doem.vocabulary.lists.has(label));
}

function recordOf(object: ChorelMatch): ChorelMatch {
  const { child = object.subject.doem.root, label = 'db' } = recordArc(object) ?? {};
  return new ChorelMatch(object.subject, child, label);
}

/**
 * How many arcs the object lies below one of the dotted paths, which start at `from`. If `from` is the root, a path may
 * start at any depth. Returns undefined if the object lies below none of them.
 */
function depthBelow({ node, subject: { doem } }: ChorelMatch, from: Datum, ...paths: Datum[]): number | undefined {
  const top = from instanceof ChorelMatch ? from.node : doem.root;
  const labels = arcsTo(node, top).map(({ label }) => label);
  const wanted = paths.map((path) => asText(scalarOf(path)) ?? '');
  const ends = (path: string): boolean =>
    wanted.some((each) => (top === doem.root ? endsWithPath(path, each) : path === each));
  const index = labels.findIndex((_, i) => ends(labels.slice(0, i + 1).join('.')));
  return index < 0 ? undefined : labels.length - 1 - index;
}

function held(object: ChorelMatch, field?: Datum): Datum {
  const { clock } = object.subject.doem;
  return heldValues(object, asText(scalarOf(field))).map(
    ({ value, from, until }) =>
      new Construct([
        ['value', value],
        ['from', timeDatum(from, clock)],
        ['until', until === Infinity ? null : timeDatum(until, clock)],
      ]),
  );
}

/** An aggregate of the values that a field held before its present one, within a period up to now or to its `<at>`. */
function ofEarlierValues(resembles: string, aggregate: (values: readonly Datum[]) => Datum): Callable {
  return {
    arity: [1, 2],
    takes: 'each',
    resembles,
    call([object = null, period], { now, clock }) {
      const length = lengthOfPeriod(scalarOf(period), clock);
      if (length === undefined) return null;
      return aggregate(
        members(object).flatMap((each) =>
          each instanceof ChorelMatch ? earlierValues(each, (each.at ?? now) - length, each.at ?? Infinity) : [],
        ),
      );
    },
    fault: (position) => (position === 0 ? 'this should be a field, as in lowest(P.price, 90 days)' : undefined),
    fit: ([object = null, period], result) => fitOfEarlierValues(object, period, result),
  };
}

function fitOfEarlierValues(object: Datum, period: Datum | undefined, result: Datum): Fit {
  if (result !== null) return 'fits';
  const [first = null] = members(object);
  if (!(first instanceof ChorelMatch))
    return first === null
      ? undefined
      : { reason: () => 'this needs a field, as in lowest(P.price, 90 days), and gets only a value' };
  const length = lengthOfPeriod(scalarOf(period), first.subject.doem.clock);
  return length === undefined ? { reason: () => 'a length of time needs a unit, as in 90 days' } : undefined;
}

/** The functions that look back over a period, which is their second argument. */
export const OVER_EARLIER_VALUES = {
  lowest: ofEarlierValues('min', (values) => extremeOf(values, false)),
  highest: ofEarlierValues('max', (values) => extremeOf(values, true)),
  average: ofEarlierValues('avg', averageOf),
} satisfies Functions;

export const CHOREL_FUNCTIONS = {
  ...OVER_EARLIER_VALUES,
  ...FUNCTIONS,
  label: ofObject([1, 1], ({ label }) => label),
  key: ofObject([1, 1], ({ node }) => nameOf(node)),
  is_record: ofObject([1, 1], (object) => recordArc(object)?.child === object.node),
  record_of: ofObject([1, 1], recordOf),
  below: { ...ofObject([3, Infinity], depthBelow), paths: 2 },
  path: ofObject([1, 2], ({ node, subject }, from) =>
    describePath(stepsOf(arcsTo(node, from instanceof ChorelMatch ? from.node : subject.doem.root))),
  ),
  replaced: ofObject([1, 1], ({ node, subject, label }) => {
    const before = livesOf(node, subject, 'place').at(-2);
    return before && lastSeen(before, subject.doem.root) + 1 === node.created
      ? new ChorelMatch(subject, before, label)
      : null;
  }),
  events: EVENTS_FUNCTION,
  post_status: ofObject([1, 1], postStatusOf),
  position: ofObject([1, 1], positionOf),
  lives: {
    ...ofObject([1, 1], ({ node, subject, label }) =>
      livesOf(node, subject).map((life) => new ChorelMatch(subject, life, label)),
    ),
    givesList: true,
  },
  held: { ...ofObject([1, 2], held), givesList: true, paths: 1, labels: ['value', 'from', 'until'] },
  as_of: ofObject([2, 2], (object, when) => {
    const time = asTime(scalarOf(when), object.subject.doem.clock);
    return time === undefined ? null : object.asAt(time);
  }),
} satisfies Functions;
