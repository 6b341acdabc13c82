// The values that an object has held, through all its lives.
import type { DoemNode } from '../../doem/node.js';
import { lastSeen, snapshotAt, textAt, updatesOf } from '../../doem/snapshot.js';
import { spansOf, type UnchangedSpan } from '../../doem/spans.js';
import { type Document, isAtom, toDocument } from '../../oem/document.js';
import { type Clock, parseDuration, type Time } from '../../oem/time.js';
import { C, sameValue, type Value } from '../../oem/value.js';
import { Construct, type Datum, Duration, type Scalar } from '../datum.js';
import { quantityOf } from '../quantity.js';
import { livesOf } from './lives.js';
import type { ChorelDatabase, ChorelMatch } from './match.js';

export interface HeldValue extends UnchangedSpan {
  readonly value: Datum;
}

/** A past object as plain data. A step from the object itself would read the present. */
function datumOf(document: Document): Datum {
  if (isAtom(document)) return document;
  if (Array.isArray(document)) return document.map(datumOf);
  return new Construct(Object.entries(document).map(([label, value]) => [label, datumOf(value)]));
}

function heldByNode(node: DoemNode, subject: ChorelDatabase): HeldValue[] {
  const held: HeldValue[] = [];
  for (const { from, until } of spansOf(node, subject.doem.root)) {
    const text = textAt(node, from);
    const previous = held.at(-1);
    // A change to an element's attributes leaves its text as it was.
    if (previous?.until === from && sameValue(previous.value, text)) held[held.length - 1] = { ...previous, until };
    else held.push({ from, until, value: text === C ? datumOf(toDocument(snapshotAt(node, from))) : text });
  }
  return held;
}

/** What an object has held or, with `field`, what its field of that label has, oldest first. */
export function heldValues({ node, subject }: ChorelMatch, field?: string): HeldValue[] {
  const lives = livesOf(node, subject, 'place');
  const nodes =
    field === undefined
      ? lives
      : lives.flatMap((life) => life.allArcs().flatMap((arc) => (arc.label === field ? [arc.child] : [])));
  return nodes.flatMap((each) => heldByNode(each, subject)).sort((a, b) => (a.from === b.from ? 0 : a.from - b.from));
}

/** The quantities that an object held after the time `since`, and no longer held at the time `at`. */
export function earlierValues({ node, subject }: ChorelMatch, since: Time, at: Time): Datum[] {
  const values: Datum[] = [];
  const add = (value: Value): void => {
    const quantity = value === C ? undefined : quantityOf(value);
    if (quantity !== undefined && quantity !== null) values.push(quantity);
  };
  for (const life of livesOf(node, subject, 'place')) {
    for (const update of updatesOf(life, since)) if (update.at <= at) add(update.old);
    const last = lastSeen(life, subject.doem.root);
    if (last >= since && last < at) add(textAt(life, last));
  }
  return values;
}

/** The length of the time that `lowest` and its kin look back over. With none, they look at the whole history. */
export function lengthOfPeriod(period: Scalar | undefined, clock: Clock): number | undefined {
  if (period === undefined) return Infinity;
  if (clock === 'integers') return typeof period === 'number' ? period : undefined;
  if (typeof period === 'string') return parseDuration(period);
  return period instanceof Duration ? period.length : undefined;
}
