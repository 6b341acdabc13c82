// Chorel as Lorel over the OEM encoding: section 5.2 of the paper. It shares no path code with the direct engine, so
// each is an oracle for the other.
import type { Doem } from '../../doem/doem.js';
import { encodeInOem, historyLabel } from '../../doem/encoding.js';
import {
  type Expression,
  type PathRange,
  type QueryBlock,
  type Range,
  ROOT,
  selectColumnsOf,
  type Slot,
} from '../algebra.js';
import type { Checked } from '../check.js';
import type { Construct } from '../datum.js';
import { FUNCTIONS, OPERATORS } from '../functions.js';
import type { RunOptions } from '../options.js';
import { untranslatable, writeLabel, Writer, writeText, type WrittenRange } from '../write.js';
import { ChorelQuery } from './chorel.js';
import { writePattern } from './explain.js';
import { type ChorelDatabase, ChorelMatch } from './match.js';
import { type Annotation, annotationsOf, type Pattern, type Term } from './pattern.js';

type Arc = Pattern & { readonly kind: 'arc' };

/** The variable of the Lorel query that stands for a variable of the Chorel query. */
interface LorelVariable {
  readonly name: string;
  /**
   * An encoded `object` has its value under `&val`, a `time` is stored as text, and a `plain` value needs no decoding.
   */
  readonly kind: 'object' | 'time' | 'plain';
  /** The time at which the object is seen, if an `<at>` reached it. */
  readonly at?: string | undefined;
  readonly label?: string;
}

/** The functions that return an argument, or a member of an argument, as an object rather than as its value. */
const PASSING = new Set(['first', 'last', 'only', 'coalesce', 'if']);

class ChorelTranslator extends Writer<Pattern> {
  private readonly lorelVariables = new Map<Slot, LorelVariable>([
    [ROOT, { name: 'db', kind: 'object', label: '"db"' }],
  ]);
  private freshVariables = 0;

  private freshVariable(): string {
    this.freshVariables++;
    return `_h${this.freshVariables}`;
  }

  private lorelVariable(slot: Slot): LorelVariable {
    const variable = this.lorelVariables.get(slot);
    if (!variable) throw new Error(`the translation to Lorel uses ${this.variable(slot)} before its range`);
    return variable;
  }

  private declare(slot: Slot, variable: Omit<LorelVariable, 'name'>): string {
    this.lorelVariables.set(slot, { name: this.variable(slot), ...variable });
    return this.variable(slot);
  }

  protected range(range: Range<Pattern>): WrittenRange {
    if (range.kind === 'each') {
      const source = this.expression(range.list);
      const label = `label(${this.variable(range.to)})`;
      return { items: [[source, this.declare(range.to, { kind: this.kindOf(range.list), label })]] };
    }
    const { step } = range;
    const from = this.lorelVariable(range.from);
    if (from.kind !== 'object') untranslatable('a path from a computed value');
    if (step.kind === 'node') return this.nodeAnnotation(range, step.annotation, from);
    if (step.kind === 'arc' && step.annotation) return this.arcAnnotation(range, step, step.annotation, from);
    const path = writePattern(step, () => untranslatable('an annotation within a regular path'));
    const name = this.variable(range.to);
    // A regular path can match zero arcs. The object then keeps the label that the previous step gave it.
    this.declare(range.to, { kind: 'object', label: `if(label(${name}) = "&target", ${from.label}, label(${name}))` });
    return { items: [[from.name + path, name]] };
  }

  protected override grouping(): never {
    return untranslatable('a group');
  }

  private kindOf(list: Expression<Pattern>): LorelVariable['kind'] {
    if (list.kind === 'call' && !PASSING.has(list.name)) return 'plain';
    const [column] = list.kind === 'query' ? selectColumnsOf(list.query) : [];
    const value = column ? column.value : list;
    if (value.kind === 'list')
      return value.args.every((member) => member.kind === 'constant')
        ? 'plain'
        : untranslatable('a variable over a list of paths');
    const variable =
      value.kind === 'slot' || value.kind === 'reached' ? this.lorelVariables.get(value.slot) : undefined;
    if (variable?.at) untranslatable('a variable over objects with <at>');
    return variable?.kind === 'object' ? 'object' : 'plain';
  }

  /** A part of an annotation as a range, with the test of its value if it has one. */
  private term(source: string, { slot, equals }: Term, kind: LorelVariable['kind']): Required<WrittenRange> {
    const name = slot === undefined ? this.freshVariable() : this.declare(slot, { kind });
    const value = kind === 'time' ? `time(${name})` : name;
    return { items: [[source, name]], conditions: equals ? [`(${value} = ${this.operand(equals)})`] : [] };
  }

  private arcAnnotation(
    { to }: PathRange<Pattern>,
    { label }: Arc,
    annotation: Annotation,
    from: LorelVariable,
  ): WrittenRange {
    const history = this.freshVariable();
    const written = label.wildcard ? historyLabel(label.name) : writeLabel(historyLabel(label.name));
    const at = annotation.kind === 'at' ? `time(${this.operand(annotation.time)})` : undefined;
    const name = label.wildcard
      ? `substring(label(${history}), 2, length(label(${history})) - ${historyLabel('').length})`
      : writeText(label.name);
    const items = [
      [`${from.name}.${written}`, history],
      [`${history}.&target`, this.declare(to, { kind: 'object', at, label: name })],
    ] as const;
    if (annotation.kind !== 'at') {
      const time = this.term(`${history}.&${annotation.kind}`, annotation.at, 'time');
      return { items: [...items, ...time.items], conditions: time.conditions };
    }
    // The arc is absent at the time if a removal up to then was not undone by then, or if its next annotation adds it.
    const some = (kind: 'add' | 'rem', test: (time: string) => string): string => {
      const variable = this.freshVariable();
      return `exists ${variable} in ${history}.&${kind} : ${test(`time(${variable})`)}`;
    };
    const removed = some(
      'rem',
      (removal) =>
        `${removal} <= ${at} and not (${some('add', (time) => `${time} > ${removal} and ${time} <= ${at}`)})`,
    );
    const notYet = some(
      'add',
      (addition) =>
        `${addition} > ${at} and not (${some('rem', (time) => `${time} > ${at} and ${time} < ${addition}`)})`,
    );
    return { items, conditions: [`has_value(${at})`, `(not (${removed}))`, `(not (${notYet}))`] };
  }

  private nodeAnnotation({ to }: PathRange<Pattern>, annotation: Annotation, from: LorelVariable): WrittenRange {
    this.lorelVariables.set(to, from);
    if (annotation.kind === 'at') {
      const at = `time(${this.operand(annotation.time)})`;
      const created = this.freshVariable();
      this.lorelVariables.set(to, { ...from, at });
      return {
        items: [],
        conditions: [`has_value(${at})`, `(not (exists ${created} in ${from.name}.&cre : time(${created}) > ${at}))`],
      };
    }
    if (annotation.kind === 'last') untranslatable('<last>');
    if (annotation.kind !== 'upd') return this.term(`${from.name}.&cre`, annotation.at, 'time');
    const update = this.freshVariable();
    const parts = (
      [
        ['time', annotation.at],
        ['ov', annotation.from],
        ['nv', annotation.to],
      ] as const
    )
      .filter(([, { slot, equals }]) => slot !== undefined || equals)
      .map(([label, term]) => this.term(`${update}.&${label}`, term, label === 'time' ? 'time' : 'plain'));
    return {
      items: [[`${from.name}.&upd`, update], ...parts.flatMap(({ items }) => items)],
      conditions: parts.flatMap(({ conditions }) => conditions),
    };
  }

  private slot(slot: Slot, value: boolean): string {
    const { name, kind, at } = this.lorelVariable(slot);
    if (kind !== 'object') return kind === 'time' ? `time(${name})` : name;
    if (!value) return at ? `as_of(${name}, ${at})` : name;
    if (!at) return `${name}.&val`;
    // The value at a time is the old value of the first update after it.
    const update = this.freshVariable();
    const old = this.freshVariable();
    const later = `select ${old} from ${name}.&upd ${update}, ${update}.&ov ${old} where time(${update}.&time) > ${at} order by time(${update}.&time)`;
    return `if(count(${later}) > 0, first(${later}), ${name}.&val)`;
  }

  private reached(block: QueryBlock<Pattern>, slot: Slot, value: boolean): string {
    const steps = block.ranges.filter((range) => range.kind === 'path');
    const [first] = steps;
    if (!first || steps.some(({ step }) => annotationsOf(step).length))
      return `only(${this.select(() => [this.slot(slot, value)], block)})`;
    // The steps are written as one path, so that the result is a list wherever the source had a list.
    this.declare(slot, { kind: 'object' });
    const path = this.lorelVariable(first.from).name + steps.map(({ step }) => writePattern(step, () => '')).join('');
    return `coalesce(${path}${value ? '.&val' : ''}, null)`;
  }

  private translate(expression: Expression<Pattern>, value: boolean): string {
    const inner = (part: Expression<Pattern>): string => this.translate(part, value);
    switch (expression.kind) {
      case 'slot':
        return this.slot(expression.slot, value);
      case 'history':
        return untranslatable('another history');
      case 'reached':
        return this.reached(expression.block, expression.slot, value);
      case 'list':
        return `[${expression.args.map(inner).join(', ')}]`;
      case 'query': {
        const single = value && selectColumnsOf(expression.query).length === 1;
        return `(${this.query(expression.query, ' ', (column) => (single ? `${inner(column.value)} as value` : this.column(column)))})`;
      }
      case 'call': {
        const { name, args } = expression;
        const [first] = args;
        if (name === 'label' && first?.kind === 'slot') return this.lorelVariable(first.slot).label ?? 'null';
        if (!Object.hasOwn(FUNCTIONS, name) && !Object.hasOwn(OPERATORS, name)) untranslatable(`${name}()`);
        if (name === '.' || name === 'mentions')
          untranslatable(name === '.' ? 'a field of a computed object' : 'mentions()');
        if (name === 'count')
          return this.call(
            name,
            args.map((arg) => this.expression(arg)),
          );
        if (!PASSING.has(name)) return super.expression(expression);
        if (name === 'if')
          return this.call(
            name,
            args.map((arg, i) => (i ? inner(arg) : this.operand(arg))),
          );
        if (name === 'coalesce' && !value)
          return args.reduceRight(
            (rest, arg) => `if(type(${this.operand(arg)}) != "null", ${inner(arg)}, ${rest})`,
            'null',
          );
        return this.call(name, args.map(inner));
      }
      default:
        return super.expression(expression);
    }
  }

  override expression(expression: Expression<Pattern>): string {
    return this.translate(expression, false);
  }

  protected override operand(expression: Expression<Pattern>): string {
    return this.translate(expression, true);
  }
}

export function translateToLorel({ query, names }: Checked<Pattern>): string {
  return new ChorelTranslator(names).query(query, '\n');
}

/** Runs the translation on the encoding. The objects that it selects are printed as those that they encode. */
export function evaluateViaLorel(query: ChorelQuery, doem: Doem, options: RunOptions = {}): Construct[] {
  const lorel = new ChorelQuery(translateToLorel(query.checkFor(doem, options)));
  const { oem, decode } = encodeInOem(doem);
  const subject: ChorelDatabase = {
    doem: oem,
    encoded: true,
    decode({ node, label, at }) {
      const original = decode(node.id);
      return original && new ChorelMatch({ doem }, original.node, label, original.at ?? at);
    },
  };
  // The translation's offsets are no places in the query.
  return lorel.evaluate(subject, { ...options, mismatches: undefined });
}
