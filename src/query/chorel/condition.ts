// Rewrites a short filter's `where` as Chorel, with the meaning that someone who knows no Chorel would expect.
import { type Atom, isNumeric } from '../../oem/value.js';
import { asAmount } from '../compare.js';
import { parsing } from '../compiled.js';
import { allPaths, type ExpressionSyntax, subexpressionsOf } from '../syntax.js';
import { writeConstant, writeLabel } from '../write.js';
import { CHOREL } from './dialect.js';
import { parse } from './grammar.js';
import type { ChorelStep } from './syntax.js';

/** A condition on a record's fields, or the values that they must have. */
export type Condition = string | Readonly<Record<string, Atom | readonly Atom[]>>;

type ChorelExpressionSyntax = ExpressionSyntax<ChorelStep>;

/** Replaces a stretch of the text. */
interface Rewrite {
  readonly offset: number;
  readonly length: number;
  readonly by: string;
}

const QUOTED = /^("(?:\\[^]|[^"\\])*"|'(?:\\[^]|[^'\\])*')/;

/** Splits a dotted path into labels as Chorel writes them. A part in double quotes may hold dots. */
export function labelsOf(path: string): string[] {
  return (path.match(/"[^"]*"|[^.]+/g) ?? []).map((label) =>
    /^[\w%-]*%[\w%-]*$/.test(label) ? label : writeLabel(label.replace(/^"(.*)"$/, '$1')),
  );
}

/** The Chorel steps to a field. A field with dots matches both as a path and as one label that has the dots in it. */
export function stepsTo(field: string): string {
  const labels = labelsOf(field);
  return labels.length > 1 && !field.includes('"')
    ? `(.${labels.join('.')}|.${writeLabel(field)})`
    : `.${labels.join('.')}`;
}

/** The names that ranges and steps give to variables, anywhere in a parse tree. */
function variablesIn(tree: unknown): string[] {
  if (typeof tree !== 'object' || tree === null) return [];
  const { variable } = tree as { variable?: { name: string } | null };
  return [...(variable ? [variable.name] : []), ...Object.values(tree).flatMap(variablesIn)];
}

const isNumber = (part: ChorelExpressionSyntax): boolean =>
  part.kind === 'list' ? part.args.every(isNumber) : part.kind === 'constant' && isNumeric(part.value);

class Rewriter {
  /** The rewrites by offset, because the parse tree of `between` holds its left side twice. */
  readonly rewrites = new Map<number, Rewrite>();

  constructor(
    private readonly text: string,
    /** The query's own names, such as its variables, which must not be taken for fields. */
    private readonly own: ReadonlySet<string>,
    private readonly values: Readonly<Record<string, string>>,
  ) {}

  name({ name, offset }: { name: string; offset: number }): void {
    this.rewrites.set(offset, { offset, length: name.length, by: this.meaningOf(name) });
  }

  /**
   * Rewrites the operators and their operands. `!=` is made to hold of a missing value too. A field that is ordered,
   * used in arithmetic or compared with a number is read as an amount, since it may be a text such as `$19.99`.
   */
  operators(syntax: ChorelExpressionSyntax): void {
    for (const part of subexpressionsOf(syntax)) this.operators(part);
    if (syntax.kind !== 'operator') return;
    const { name, offset } = syntax.name;
    const [left, right] = syntax.args;
    const ordersOrCalculates = /^[<>+*/-]/.test(name);
    const numeric = ordersOrCalculates || (/^!?=$/.test(name) && syntax.args.some(isNumber));
    if (name === '!=') this.rewrites.set(offset, { offset, length: 2, by: ' not in ' });
    // Ordering by a word or calculating with one makes no sense, so there a quoted word is taken for a field. Beside
    // `=`, only a quoted left side is.
    const isWord = (part: ChorelExpressionSyntax): boolean =>
      ordersOrCalculates && part.kind === 'constant' && typeof part.value === 'string' && !/\d/.test(part.value);
    this.operand(left, numeric, isWord(left) || right?.kind === 'constant' || right?.kind === 'list');
    if (right) this.operand(right, numeric, isWord(right));
  }

  /**
   * Finds how a field is written in the condition, and how it reads in Chorel. Returns undefined if the expression is
   * not a field, or has an annotation.
   */
  private fieldIn(
    syntax: ChorelExpressionSyntax,
    mayBeQuoted: boolean,
  ): { offset: number; written: string; field: string } | undefined {
    if (syntax.kind === 'constant') {
      if (!mayBeQuoted || typeof syntax.value !== 'string') return undefined;
      const written = QUOTED.exec(this.text.slice(syntax.offset))?.[0];
      return written ? { offset: syntax.offset, written, field: `R.${written}` } : undefined;
    }
    if (syntax.kind !== 'path' || !syntax.start || syntax.variable || this.own.has(syntax.start.name)) return undefined;
    if (!syntax.steps.every((step) => CHOREL.isPlain(step) && !step.variable)) return undefined;
    const { name, offset } = syntax.start;
    const steps = syntax.steps.map(({ text }) => text.replace(/^\.?/, '.')).join('');
    const written = name + steps;
    return this.text.startsWith(written, offset) ? { offset, written, field: this.meaningOf(name) + steps } : undefined;
  }

  private operand(syntax: ChorelExpressionSyntax, numeric: boolean, mayBeQuoted: boolean): void {
    const { offset, written, field } = this.fieldIn(syntax, mayBeQuoted) ?? {};
    if (offset === undefined || !written) return;
    const price = /^\$\d/.test(written) ? asAmount(written) : undefined;
    this.rewrites.set(offset, {
      offset,
      length: written.length,
      by: String(price ?? (numeric ? `amount(${field})` : field)),
    });
  }

  private meaningOf(name: string): string {
    const value = Object.hasOwn(this.values, name) ? this.values[name] : undefined;
    if (value !== undefined) return value;
    return this.own.has(name) ? name : `R.${name}`;
  }
}

/** The condition with its bare names made fields of R, and `old` and `new` replaced. */
export function conditionOnRecord(
  where: Condition | undefined,
  values: Readonly<Record<string, string>> = {},
): string[] {
  if (where === undefined) return [];
  if (typeof where !== 'string') {
    const test = (wanted: Atom | readonly Atom[]): string =>
      typeof wanted === 'object' && wanted !== null
        ? `in [${wanted.map(writeConstant).join(', ')}]`
        : `= ${writeConstant(wanted)}`;
    return Object.entries(where).map(([field, wanted]) => `R${stepsTo(field)} ${test(wanted)}`);
  }
  const syntax = parsing(where, () => parse(where, { startRule: 'Condition' }));
  const paths = allPaths(syntax, (step) => CHOREL.reads(step));
  const declared = paths.flatMap(({ steps }) => steps.flatMap((step) => CHOREL.declares(step))).map(({ name }) => name);
  const rewriter = new Rewriter(where, new Set(['R', 'db', 'now', ...variablesIn(syntax), ...declared]), values);
  for (const { start } of paths) if (start) rewriter.name(start);
  rewriter.operators(syntax);
  let text = where;
  for (const { offset, length, by } of [...rewriter.rewrites.values()].sort((a, b) => b.offset - a.offset))
    text = text.slice(0, offset) + by + text.slice(offset + length);
  return [`(${text.trim()}${text.includes('--') ? '\n' : ''})`];
}
