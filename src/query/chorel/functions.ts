import { endsWithPath } from '../../diff/rules.js';
import { arcsTo, describePath, stepsOf } from '../../doem/location.js';
import type { DoemArc } from '../../doem/node.js';
import { nameOf } from '../../oem/naming.js';
import { asText, asTime, type Datum, isList, scalarOf } from '../datum.js';
import { type Callable, FUNCTIONS, type Functions } from '../functions.js';
import { ChorelMatch } from './match.js';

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

export const CHOREL_FUNCTIONS = {
  ...FUNCTIONS,
  label: ofObject([1, 1], ({ label }) => label),
  key: ofObject([1, 1], ({ node }) => nameOf(node)),
  is_record: ofObject([1, 1], (object) => recordArc(object)?.child === object.node),
  record_of: ofObject([1, 1], recordOf),
  below: { ...ofObject([3, Infinity], depthBelow), paths: 2 },
  path: ofObject([1, 2], ({ node, subject }, from) =>
    describePath(stepsOf(arcsTo(node, from instanceof ChorelMatch ? from.node : subject.doem.root))),
  ),
  as_of: ofObject([2, 2], (object, when) => {
    const time = asTime(scalarOf(when), object.subject.doem.clock);
    return time === undefined ? null : object.asAt(time);
  }),
} satisfies Functions;
