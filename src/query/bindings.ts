// The closures that a checked query is turned into.
import type { Datum, Member } from './datum.js';

/** The values of the variables, by slot. */
export type Bindings = Datum[];

export type Evaluate = (bindings: Bindings) => Datum;

/** Makes each binding in turn and calls `next`, stopping when `next` returns true. Returns whether it was stopped. */
export type Iterate = (bindings: Bindings, next: () => boolean) => boolean;

/** Gives all the values of a `ValueSource`, with lists flattened. */
export type Collect = (bindings: Bindings) => Member[];
