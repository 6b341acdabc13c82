import type { Dimension } from '../oem/change.js';
import { suggestion, syntaxFault } from '../oem/diagnostic.js';
import { RequestError } from '../oem/errors.js';
import { type Clock, formatTime, parseDuration, parseTime, type Time } from '../oem/time.js';
import {
  type Clause,
  type Context,
  difference,
  FIRST,
  fromClause,
  type Interval,
  LAST,
  period,
  simplify,
  TIME,
  unionOf,
  valuesOf,
  within,
} from './context.js';
import { type Constraint, parse, type Specifier, type Word } from './specifier.js';

/** A fault at an offset in the text that held a specifier. */
export class SpecifierError extends RequestError {
  constructor(
    readonly offset: number,
    message: string,
  ) {
    super(message);
  }
}

/** The times that `t[-i]` and `now - 1 day` are relative to, in a history that has polls. */
export interface Polls {
  readonly times: readonly Time[];
  readonly now: Time;
}

export function parseSpecifier(text: string): Specifier {
  try {
    return parse(text);
  } catch (error) {
    const { offset, message } = syntaxFault(text, error);
    throw new SpecifierError(offset, message);
  }
}

export function constraintsOf({ clauses }: Specifier): Constraint[] {
  return clauses.flatMap((clause) => clause ?? []);
}

export function writeValue(value: string): string {
  return /^[\p{L}\p{N}_][\p{L}\p{N}_:/-]*$/u.test(value) && value !== 'ALL'
    ? value
    : `"${value.replace(/["\\]/g, '\\$&')}"`;
}

/** Merges lists of dimensions. Dimensions and their values keep the order in which they first appear. */
export function mergeDimensions(...lists: readonly (readonly Dimension[])[]): Dimension[] {
  const domains = new Map<string, Set<string>>();
  for (const { name, values } of lists.flat()) {
    const domain = domains.get(name) ?? new Set();
    for (const value of values) domain.add(value);
    domains.set(name, domain);
  }
  return [...domains].map(([name, values]) => ({ name, values: [...values] }));
}

/** The dimensions and their domains, which are needed to turn a specifier into a context and a context into text. */
export class Space {
  private readonly domains: ReadonlyMap<string, readonly string[]>;
  /** For each dimension, the index of each of its values. */
  private readonly positions = new Map<string, ReadonlyMap<string, number>>();
  private readonly contextsByLabel = new Map<string, Context>();

  constructor(
    readonly dimensions: readonly Dimension[],
    readonly clock: Clock,
  ) {
    this.domains = new Map(dimensions.map(({ name, values }) => [name, values]));
  }

  /** The context of an edge's label. */
  read(text: string): Context {
    let context = this.contextsByLabel.get(text);
    if (context === undefined) {
      context = this.resolve(parseSpecifier(text));
      this.contextsByLabel.set(text, context);
    }
    return context;
  }

  resolve(specifier: Specifier, polls?: Polls): Context {
    return unionOf(this.clauses(specifier, polls).map(fromClause));
  }

  /**
   * Writes a specifier in its normal spelling. Unlike `format`, this keeps every dimension that the specifier names, so
   * the text stays right if a domain grows.
   */
  normalize(specifier: Specifier): string {
    return this.write(this.clauses(specifier).filter((clause) => fromClause(clause) !== false));
  }

  format(context: Context): string {
    return this.write(simplify(context));
  }

  /** Formats a context with every dimension named, so that the text gains no world if a domain grows. */
  spell(context: Context): string {
    const whole = this.dimensions.map(({ name }): [string, Interval[]] => [name, [[-Infinity, Infinity]]]);
    return this.write(simplify(context).map((clause) => new Map([...whole, ...clause])));
  }

  /** The worlds in which a dimension has the value at this index of its domain. */
  only(dimension: string, index: number): Context {
    return this.indexes(dimension, index, index);
  }

  /** Whether the context allows a dimension just one value. */
  fixes(context: Context, dimension: string): boolean {
    const [interval, ...others] = valuesOf(context, dimension);
    const [from, to] = this.closed(dimension, interval ?? [0, 1]);
    return !others.length && from === to;
  }

  /** The values of a dimension that the caller knows this space to have. */
  private domainOf(dimension: string): readonly string[] {
    const domain = this.domains.get(dimension);
    if (!domain) throw new Error(`the space has no dimension "${dimension}"`);
    return domain;
  }

  /** The worlds in which the index of a dimension's value is from `from` to `to`, both included. */
  private indexes(dimension: string, from: number, to: number): Context {
    if (from > to) return false;
    const last = this.domainOf(dimension).length - 1;
    return within(dimension, [from === 0 ? -Infinity : from, to === last ? Infinity : to]);
  }

  private closed(dimension: string, [from, to]: Interval): Interval {
    const [first, last] = dimension === TIME ? [FIRST, LAST] : [0, this.domainOf(dimension).length - 1];
    return [Math.max(from, first), Math.min(to, last)];
  }

  private clauses({ clauses }: Specifier, polls?: Polls): Clause[] {
    return clauses.flatMap((constraints) => {
      const clause = new Map<string, readonly Interval[]>();
      for (const constraint of constraints ?? []) {
        const { text: name } = constraint.dimension;
        const intervals = clause.get(name);
        const earlier = intervals ? fromClause(new Map([[name, intervals]])) : true;
        const allowed = this.allowed(constraint, polls);
        clause.set(name, valuesOf(difference(earlier, constraint.negated ? allowed : difference(true, allowed)), name));
      }
      return constraints ? [clause] : [];
    });
  }

  private allowed({ dimension: { text: name, offset }, ranges }: Constraint, polls: Polls | undefined): Context {
    if (name === TIME)
      return unionOf(
        ranges.map(({ from, to }) => period(from ? this.time(from, polls) : FIRST, to ? this.time(to, polls) : LAST)),
      );
    const domain = this.domains.get(name);
    if (!domain) {
      const all = [TIME, ...this.domains.keys()];
      throw new SpecifierError(
        offset,
        `there is no dimension "${name}"${suggestion(name, this.domains.keys()) || `; the dimensions are ${all.join(', ')}`}`,
      );
    }
    const positions = this.positions.get(name) ?? new Map(domain.map((value, i) => [value, i] as const).reverse());
    this.positions.set(name, positions);
    const index = ({ text, offset: at }: Word): number => {
      const position = positions.get(text);
      if (position !== undefined) return position;
      throw new SpecifierError(
        at,
        `"${text}" is not a value of ${name}, which has ${domain.slice(0, 12).join(', ')}${domain.length > 12 ? ', ...' : ''}`,
      );
    };
    return unionOf(
      ranges.map(({ from, to }) => this.indexes(name, from ? index(from) : 0, to ? index(to) : domain.length - 1)),
    );
  }

  private time({ text, offset }: Word, polls: Polls | undefined): number {
    const integers = this.clock === 'integers';
    const point = (word: string, now: number | undefined): number | undefined => {
      const back = /^t\[\s*(?:-\s*(\d+)|0)\s*\]$/i.exec(word);
      if (back) return polls && (polls.times[polls.times.length - 1 - Number(back[1] ?? 0)] ?? FIRST);
      if (/^(now|start)$/i.test(word)) return /^now$/i.test(word) ? now : FIRST;
      if (!integers) return parseTime(word);
      return /^-?\d+$/.test(word) ? Number(word) : undefined;
    };
    const [, base = '', sign, amount = ''] = /^(.+?)(?<!\s)\s*([+-])\s*(\d+\s*[a-z]*)$/i.exec(text) ?? [];
    const from = point(base, polls?.now);
    const shift = integers ? Number(amount) : parseDuration(amount);
    let shifted = NaN;
    if (from !== undefined && shift !== undefined) shifted = sign === '+' ? from + shift : from - shift;
    const time = point(text, LAST) ?? shifted;
    if (!Number.isNaN(time)) return Math.max(FIRST, time);
    throw new SpecifierError(
      offset,
      `"${text}" is not a time; ${integers ? "this history's times are integers" : 'write a date such as 2025-01-27, t[-1], start or now'}`,
    );
  }

  private write(clauses: readonly Clause[]): string {
    const instant = (time: number): string => {
      if (time === FIRST) return 'start';
      return time === LAST ? 'now' : String(formatTime(time, this.clock));
    };
    const constraint = ([name, open]: readonly [string, readonly Interval[]]): string => {
      const intervals = open.map((interval) => this.closed(name, interval));
      const values = intervals.flatMap(([from, to]) => {
        if (name === TIME) return from === to ? instant(from) : `${instant(from)}..${instant(to)}`;
        return this.domainOf(name)
          .slice(from, to + 1)
          .map(writeValue);
      });
      return values.length === 1 && intervals.every(([from, to]) => from === to)
        ? `${name}=${values[0]}`
        : `${name} in {${values.join(',')}}`;
    };
    const alphabetical = (clause: Clause): string =>
      [...clause]
        .sort(([a], [b]) => a.localeCompare(b, 'en'))
        .map(constraint)
        .join(', ');
    return clauses.length ? `[${clauses.map(alphabetical).join(' | ')}]` : '[-]';
  }
}
