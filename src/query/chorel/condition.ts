// Rewrites a short filter's `where` as Chorel, with the meaning that someone who knows no Chorel would expect.
import { readAmount } from '../../oem/amount.js';
import { type Atom, isNumeric } from '../../oem/value.js';
import { parsing } from '../compiled.js';
import { allPaths, type ExpressionSyntax, type PathSyntax, QueryError, subexpressionsOf } from '../syntax.js';
import { writeConstant, writeLabel, writeText } from '../write.js';
import { CHOREL } from './dialect.js';
import { OVER_EARLIER_VALUES } from './functions.js';
import { parse } from './grammar.js';
import type { ChorelStep } from './syntax.js';

/** A condition on a record's fields, or the values that they must have. */
export type Condition = string | Readonly<Record<string, Atom | readonly Atom[]>>;

type ChorelExpressionSyntax = ExpressionSyntax<ChorelStep>;

/** For `on: changed`, the Chorel for the old and the new value, and for the field that has changed. */
export interface ChangeTerms {
  readonly old: string;
  readonly new: string;
  readonly field: string;
}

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

const isWord = (part: ChorelExpressionSyntax): boolean =>
  part.kind === 'constant' && typeof part.value === 'string' && !/\d/.test(part.value);

const isOldOrNew = (name: string | undefined): name is 'old' | 'new' => name === 'old' || name === 'new';

class Rewriter {
  /** The rewrites by offset, because the parse tree of `between` holds its left side twice. */
  readonly rewrites = new Map<number, Rewrite>();

  constructor(
    private readonly text: string,
    /** The query's own names, such as its variables, which must not be taken for fields. */
    private readonly own: ReadonlySet<string>,
    private readonly change: ChangeTerms | undefined,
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
    // Beside a written text, old and new are compared as that says. Otherwise they rise or fall.
    const isQuantity =
      ordersOrCalculates && !syntax.args.some((arg) => arg.kind === 'constant' && typeof arg.value === 'string');
    const readerOf = (operand: ChorelExpressionSyntax): string | undefined => {
      if (isQuantity && operand.kind === 'path' && this.change && isOldOrNew(operand.start?.name)) return 'quantity';
      return numeric ? 'amount' : undefined;
    };
    this.operand(
      left,
      readerOf(left),
      (ordersOrCalculates && isWord(left)) || right?.kind === 'constant' || right?.kind === 'list',
    );
    if (right) this.operand(right, readerOf(right), ordersOrCalculates && isWord(right));
  }

  /**
   * Gives `lowest(90 days)` and its kin their field: the one that they are compared with, or else the one that has
   * changed. `comparison` is the nearest one around the expression.
   */
  earlierValues(syntax: ChorelExpressionSyntax, comparison?: ChorelExpressionSyntax): void {
    const isComparison = syntax.kind === 'operator' && /^[<>=!]/.test(syntax.name.name);
    for (const part of subexpressionsOf(syntax)) this.earlierValues(part, isComparison ? syntax : comparison);
    if (syntax.kind !== 'call' || !Object.hasOwn(OVER_EARLIER_VALUES, syntax.name.name.toLowerCase())) return;
    const { name, offset } = syntax.name;
    const [first] = syntax.args;
    if (first && isWord(first)) return this.operand(first, undefined, true);
    if (first?.kind === 'path') {
      const { start } = first;
      if (start && this.change && isOldOrNew(start.name))
        this.rewrites.set(start.offset, { offset: start.offset, length: start.name.length, by: this.change.field });
      return;
    }
    const field = (comparison && this.firstFieldIn(comparison)) ?? this.change?.field;
    if (field === undefined)
      throw new QueryError(this.text, offset, `${name} needs a field, as in ${name}(price, 90 days)`);
    this.rewrites.set(offset, { offset, length: name.length + 1, by: `${name}(${field}${first ? ', ' : ''}` });
  }

  /** The first field of the record that an operator works on. With `old` or `new` there, it is the changed field. */
  private firstFieldIn(syntax: ChorelExpressionSyntax): string | undefined {
    if (syntax.kind === 'path' && this.change && isOldOrNew(syntax.start?.name)) return this.change.field;
    if (syntax.kind !== 'operator') return this.fieldIn(syntax, isWord(syntax))?.field;
    return syntax.args.map((arg) => this.firstFieldIn(arg)).find((field) => field !== undefined);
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

  /** `reader` is the function to read the field with. */
  private operand(syntax: ChorelExpressionSyntax, reader: string | undefined, mayBeQuoted: boolean): void {
    const { offset, written, field } = this.fieldIn(syntax, mayBeQuoted) ?? {};
    if (offset === undefined || !written) return;
    const price = /^\$\d/.test(written) ? readAmount(written) : undefined;
    this.rewrites.set(offset, {
      offset,
      length: written.length,
      by: String(price ?? (reader ? `${reader}(${field})` : field)),
    });
  }

  private meaningOf(name: string): string {
    if (this.change && isOldOrNew(name)) return this.change[name];
    return this.own.has(name) ? name : `R.${name}`;
  }
}

/** Parses a condition, and so throws if it is not well written. */
export function parseCondition(where: string): ChorelExpressionSyntax {
  return parsing(where, () => parse(where, { startRule: 'Condition' }));
}

/** A condition's paths, and the names in it that are its own and so are no fields. */
function namesIn(syntax: ChorelExpressionSyntax): { paths: PathSyntax<ChorelStep>[]; own: Set<string> } {
  const paths = allPaths(syntax, (step) => CHOREL.reads(step));
  const declared = paths.flatMap(({ steps }) => steps.flatMap((step) => CHOREL.declares(step))).map(({ name }) => name);
  return { paths, own: new Set(['R', 'db', 'now', ...variablesIn(syntax), ...declared]) };
}

/** Whether a condition looks at what a changed field held before. */
export function asksForOldValue(where: Condition | undefined): boolean {
  const asks = (syntax: ChorelExpressionSyntax): boolean =>
    (syntax.kind === 'path' && syntax.start?.name === 'old') ||
    (syntax.kind === 'call' && Object.hasOwn(OVER_EARLIER_VALUES, syntax.name.name.toLowerCase())) ||
    subexpressionsOf(syntax).some(asks);
  return typeof where === 'string' && asks(parseCondition(where));
}

/** The labels that a condition asks of the record itself. */
export function labelsAskedBy(where: Condition | undefined): string[] {
  if (typeof where !== 'string') return Object.keys(where ?? {});
  const { paths, own } = namesIn(parseCondition(where));
  return paths.flatMap(({ start }) => (start && !own.has(start.name) && !isOldOrNew(start.name) ? [start.name] : []));
}

/** The condition with its bare names made fields of R, and `old` and `new` replaced. */
function conditionOnRecord(where: Condition | undefined, change?: ChangeTerms): string[] {
  if (where === undefined) return [];
  if (typeof where !== 'string') {
    const test = (wanted: Atom | readonly Atom[]): string =>
      typeof wanted === 'object' && wanted !== null
        ? `in [${wanted.map(writeConstant).join(', ')}]`
        : `= ${writeConstant(wanted)}`;
    return Object.entries(where).map(([field, wanted]) => `R${stepsTo(field)} ${test(wanted)}`);
  }
  const syntax = parseCondition(where);
  const { paths, own } = namesIn(syntax);
  const rewriter = new Rewriter(where, own, change);
  for (const { start } of paths) if (start) rewriter.name(start);
  rewriter.operators(syntax);
  rewriter.earlierValues(syntax);
  let text = where;
  for (const { offset, length, by } of [...rewriter.rewrites.values()].sort((a, b) => b.offset - a.offset))
    text = text.slice(0, offset) + by + text.slice(offset + length);
  return [`(${text.trim()}${text.includes('--') ? '\n' : ''})`];
}

/** What a short filter asks of a record, beside its event. */
export interface RecordTests {
  readonly where?: Condition | undefined;
  /** Words of which the record must mention one. */
  readonly keywords?: readonly string[] | undefined;
}

/** The conditions for `where` and `keywords`. `record` is the Chorel for what the keywords are looked for in. */
export function testsOnRecord({ where, keywords }: RecordTests, change?: ChangeTerms, record = 'R'): string[] {
  const searched = change ? `[${record}, ${change.old}, ${change.new}]` : record;
  const mentions = keywords ? [`mentions(${searched}, ${keywords.map(writeText).join(', ')})`] : [];
  return [...conditionOnRecord(where, change), ...mentions];
}
