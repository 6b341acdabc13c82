import { type Document, type Fields, freeLabel, setField } from '../oem/document.js';
import { formatJson } from '../oem/json.js';
import { type Clock, formatDate, formatDuration, START, type Time } from '../oem/time.js';
import { type Atom, C, isNumeric, type Value } from '../oem/value.js';
import { readingOf } from './reading.js';

/** A point in time, in a history whose times are dates. */
export class Instant {
  constructor(readonly at: Time) {}
}

/** A length of time, in milliseconds. */
export class Duration {
  constructor(readonly length: number) {}
}

/** An object of the history that a path reached. Each language has its own subclass. */
export abstract class Found {
  /** The label of the arc that led to this object. */
  abstract readonly label: string;
  /** Two complex objects are equal if they have the same identity. */
  abstract readonly identity: object;
  abstract value(): Value;
  abstract print(): Document;

  /** What a plain label leads to from this object: null, one object or a list. */
  field?(label: string): Datum;

  /** The object to show in a result: this object or, if it is part of an OEM encoding, the object that it encodes. */
  decoded(): Found {
    return this;
  }
}

/** A row, or an object that a query constructs. */
export class Construct {
  /** The object that the row is about, if the query was asked to trace its rows and there is just one. */
  origin: Found | undefined = undefined;

  constructor(readonly fields: readonly (readonly [label: string, value: Datum])[]) {}

  /** The value under a label, as the object prints: the second `name` is `name_2`. */
  field(label: string): Datum {
    const taken = new Set<string>();
    for (const [written, value] of this.fields) {
      const printed = freeLabel(written, (candidate) => taken.has(candidate));
      if (printed === label) return value;
      taken.add(printed);
    }
    return null;
  }
}

export type Scalar = Atom | Instant | Duration;

/** Anything that an expression can evaluate to. */
export type Datum = Scalar | Found | Construct | readonly Datum[];

export function isList(datum: Datum | undefined): datum is readonly Datum[] {
  return Array.isArray(datum);
}

/** A datum that is no list. */
export type Member = Exclude<Datum, readonly Datum[]>;

/** Flattens nested lists. A datum that is not a list gives a list of just that datum. */
export function members(datum: Datum): Member[] {
  return isList(datum) ? datum.flatMap(members) : [datum];
}

/** The atomic value of a datum. Returns undefined for a list, a constructed object or a complex object. */
export function scalarOf(datum: Datum | undefined): Scalar | undefined {
  if (!(datum instanceof Found)) return datum instanceof Construct || isList(datum) ? undefined : datum;
  const value = datum.value();
  return value === C ? undefined : value;
}

export function asNumber(scalar: Scalar | undefined): number | bigint | undefined {
  if (typeof scalar !== 'string') return isNumeric(scalar) ? scalar : undefined;
  const reading = readingOf(scalar);
  return reading.kind === 'number' ? reading.value : undefined;
}

export function asText(scalar: Scalar | undefined): string | undefined {
  if (scalar instanceof Instant) return formatDate(scalar.at);
  if (scalar instanceof Duration) return formatDuration(scalar.length);
  return scalar === undefined || scalar === null ? undefined : String(scalar);
}

export function asTime(scalar: Scalar | undefined, clock: Clock = 'dates'): Time | undefined {
  if (clock === 'integers') {
    const tick = asNumber(scalar);
    return tick === undefined ? undefined : Number(tick);
  }
  if (typeof scalar !== 'string') return scalar instanceof Instant ? scalar.at : undefined;
  const reading = readingOf(scalar);
  return reading.kind === 'time' ? reading.value : undefined;
}

/** Whether a value stands for no value: null, or a text such as `N/A`. */
export function isMissing(scalar: Scalar | undefined): boolean {
  return scalar === null || (typeof scalar === 'string' && readingOf(scalar).kind === 'blank');
}

export function timeDatum(time: Time, clock: Clock): Scalar {
  return clock === 'integers' ? time : new Instant(time);
}

export function printConstruct({ fields }: Construct): Fields {
  const printed: Fields = {};
  for (const [label, value] of fields) {
    setField(
      printed,
      freeLabel(label, (candidate) => Object.hasOwn(printed, candidate)),
      printDatum(value),
    );
  }
  return printed;
}

export function printDatum(datum: Datum): Document {
  if (datum instanceof Found) return datum.decoded().print();
  if (datum instanceof Construct) return printConstruct(datum);
  if (datum instanceof Instant) return formatDate(datum.at);
  if (datum instanceof Duration) return formatDuration(datum.length);
  if (isList(datum)) return datum.map(printDatum);
  return datum === START ? formatDate(START) : datum;
}

export function typeOf(datum: Datum): string {
  const value = scalarOf(datum);
  if (value === undefined) return isList(datum) ? 'list' : 'object';
  if (value instanceof Instant) return 'time';
  if (value instanceof Duration) return 'duration';
  if (value === null) return 'null';
  if (isNumeric(value)) return 'number';
  return typeof value === 'string' ? 'text' : 'boolean';
}

/** Whether a value, standing as a condition, holds. */
export function isTrue(datum: Datum): boolean {
  if (isList(datum)) return datum.some(isTrue);
  const value = scalarOf(datum);
  return value !== false && value !== null;
}

/** A value as it prints. Values that are the same as text are the same to `distinct` and `group by`. */
export const valueText = (datum: Datum): string => formatJson(printDatum(datum));

/** The members of a datum, with one for all that print alike. */
export function distinctMembers(datum: Datum): Member[] {
  return [...new Map(members(datum).map((member) => [valueText(member), member])).values()];
}
