// Writes a checked query back as text, for plans and translations.
import { RequestError } from '../oem/errors.js';
import { formatJson } from '../oem/json.js';
import { formatDate } from '../oem/time.js';
import type { CheckedQuery, Expression, Grouping, QueryBlock, Range, SelectColumn, Slot } from './algebra.js';
import { Duration, Instant, type Scalar } from './datum.js';
import { OPERATORS } from './functions.js';

const RESERVED =
  /^(select|distinct|from|where|as|and|or|not|in|like|grep|exists|union|intersect|except|true|false|null|order|limit)$/i;

export function writeText(text: string): string {
  // The grammar knows all of JSON's escapes that can occur here except \b and \f.
  return JSON.stringify(text).replace(/\\(.)/g, (escape, letter) => {
    if (letter === 'b') return '\\u0008';
    return letter === 'f' ? '\\u000c' : escape;
  });
}

export function writeLabel(label: string): string {
  return /^[\p{L}_@&][\p{L}\p{N}_@&]*(-[\p{L}\p{N}_@&]+)*$/u.test(label) && !RESERVED.test(label)
    ? label
    : writeText(label);
}

export function writeConstant(value: Scalar): string {
  if (value instanceof Instant) return formatDate(value.at);
  if (value instanceof Duration) return value.length % 1000 ? `${value.length}ms` : `${value.length / 1000}s`;
  return typeof value === 'string' ? writeText(value) : formatJson(value);
}

export function untranslatable(what: string): never {
  throw new RequestError(`${what} has no translation to Lorel; run the query without --via`);
}

/** A range as text: items of a `from` clause, and conditions on them. */
export interface WrittenRange {
  readonly items: readonly (readonly [source: string, variable: string])[];
  readonly conditions?: readonly string[];
}

export abstract class Writer<P> {
  constructor(private readonly names: readonly (string | undefined)[]) {}

  protected abstract range(range: Range<P>): WrittenRange;

  /** The query's own name for a variable if that name is unambiguous, and otherwise a name made from the slot. */
  protected variable(slot: Slot): string {
    const name = this.names[slot];
    return name !== undefined && this.names.indexOf(name) === slot && !/^_\d/.test(name) ? name : `_${slot}`;
  }

  protected column({ label, value }: SelectColumn<P>): string {
    const fixed = label.kind === 'constant' && typeof label.value === 'string';
    return `${this.expression(value)} as ${fixed ? writeLabel(label.value) : `(${this.operand(label)})`}`;
  }

  /** Writes an expression in a position that needs its value rather than its object. */
  protected operand(expression: Expression<P>): string {
    return this.expression(expression);
  }

  protected block({ ranges, conditions }: QueryBlock<P>): Required<WrittenRange> {
    const written = ranges.map((range) => this.range(range));
    return {
      items: written.flatMap(({ items }) => items),
      conditions: [
        ...written.flatMap((range) => range.conditions ?? []),
        ...conditions.map((condition) => this.operand(condition)),
      ],
    };
  }

  protected select(columns: () => string[], block: QueryBlock<P>, distinct = false, gap = ' '): string {
    // Ranges come first, since writing them decides how their variables are written.
    const { items, conditions } = this.block(block);
    const from = items.length ? `${gap}from ${items.map((item) => item.join(' ')).join(', ')}` : '';
    const where = conditions.length ? `${gap}where ${conditions.join(' and ')}` : '';
    return `select ${distinct ? 'distinct ' : ''}${columns().join(', ')}${from}${where}`;
  }

  query(query: CheckedQuery<P>, gap = ' ', column = (each: SelectColumn<P>) => this.column(each)): string {
    const side = (operand: CheckedQuery<P>): string => `(${this.query(operand, gap, column)})`;
    const grouping = query.kind === 'select' && query.grouping ? gap + this.grouping(query.grouping).join(gap) : '';
    const body =
      query.kind === 'compound'
        ? [side(query.left), query.operator, side(query.right)].join(gap)
        : this.select(() => query.columns.map(column), query.block, query.distinct, gap);
    const keys = query.order.map(
      ({ by, descending }) => `${typeof by === 'number' ? by + 1 : this.operand(by)}${descending ? ' desc' : ''}`,
    );
    const order = keys.length ? `${gap}order by ${keys.join(', ')}` : '';
    const limit = query.limit === undefined ? '' : `${gap}limit ${query.limit}`;
    return body + grouping + order + limit + (query.skipped ? `${gap}offset ${query.skipped}` : '');
  }

  /** A grouping as a plan shows it. It is no query text, so a translation must refuse it. */
  protected grouping({ keys, gathered, having }: Grouping<P>): string[] {
    const named = ({ slot, value }: Grouping<P>['keys'][number]): string =>
      `${this.expression(value)} as ${this.variable(slot)}`;
    return [
      keys.length ? `hash into groups by ${keys.map(named).join(', ')}` : 'make one group',
      ...gathered.map((each) => `gather ${each.keeps} ${named(each)}`),
      ...(having ? [`keep the group if ${this.expression(having)}`] : []),
    ];
  }

  protected call(name: string, args: readonly string[]): string {
    if (name === '.') return `(${args[0]}).${args[1]}`;
    return Object.hasOwn(OPERATORS, name) ? `(${args.join(` ${name} `)})` : `${name}(${args.join(', ')})`;
  }

  protected exists({ items, conditions = [] }: WrittenRange): string {
    const quantifiers = items.map(([source, variable]) => `exists ${variable} in ${source} : `).join('');
    return `(${quantifiers}${conditions.join(' and ') || 'true'})`;
  }

  expression(expression: Expression<P>): string {
    switch (expression.kind) {
      case 'constant':
        return writeConstant(expression.value);
      case 'slot':
        return this.variable(expression.slot);
      case 'poll':
        return expression.back === Infinity ? 'start' : `t[${expression.back ? -expression.back : 0}]`;
      case 'now':
        return 'now';
      case 'history':
        return expression.name;
      case 'call':
        return this.call(
          expression.name,
          expression.args.map((arg) => this.operand(arg)),
        );
      case 'list':
        return `[${expression.args.map((arg) => this.expression(arg)).join(', ')}]`;
      case 'and':
      case 'or':
        return `(${expression.args.map((arg) => this.operand(arg)).join(` ${expression.kind} `) || 'true'})`;
      case 'not':
        return `(not ${this.operand(expression.args[0])})`;
      case 'construct':
        return `{${expression.columns.map((column) => this.column(column)).join(', ')}}`;
      case 'exists':
        return this.exists(this.block(expression.block));
      case 'query':
        return `(${this.query(expression.query)})`;
      case 'reached':
        return `only(${this.select(() => [this.variable(expression.slot)], expression.block)})`;
    }
  }
}
