import { type Datum, isList, type Scalar, scalarOf } from './datum.js';
import type { Fit } from './fit.js';
import type { Timeline } from './timeline.js';

export interface Callable {
  readonly arity: readonly [least: number, most: number];
  /**
   * What a path in an argument stands for: `each` of the objects that it reaches in turn, `all` of them as a list, or
   * the same as in a select clause (`selected`), which is null if the path reaches nothing.
   */
  readonly takes: 'each' | 'all' | 'selected';
  /** The function gives a list, so an aggregate of it has something to go over within one row. */
  readonly givesList?: boolean;
  /** The aggregate that people may take this function for. */
  readonly resembles?: string;
  /** The labels of the objects that the function builds. */
  readonly labels?: readonly string[];
  /**
   * The position of the first argument that is a dotted path; all later arguments are too. The checker reports a label
   * in them that the history has never had.
   */
  readonly paths?: number;
  call(args: readonly Datum[], timeline: Timeline): Datum;
  /** What is wrong with an argument that is a constant, so that it is found before the query runs. */
  readonly fault?: (position: number, value: Scalar) => string | undefined;
  /** Whether a call could use its values, so that one which never can gets a warning. */
  readonly fit?: (args: readonly Datum[], result: Datum) => Fit;
}

export type Functions = Readonly<Record<string, Callable>>;

/**
 * Makes a function of atomic values. The function maps over a list, and gives null for an argument that it cannot use.
 */
export function ofScalars(
  arity: Callable['arity'],
  apply: (args: Scalar[], timeline: Timeline) => Datum | undefined,
): Callable {
  const call = (args: readonly Datum[], timeline: Timeline): Datum => {
    const index = args.findIndex(isList);
    const list = args[index];
    if (isList(list)) return list.map((member) => call(args.with(index, member), timeline));
    return (
      apply(
        args.map((arg) => scalarOf(arg) ?? null),
        timeline,
      ) ?? null
    );
  };
  return { arity, takes: 'each', call };
}
