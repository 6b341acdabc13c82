import { type Clock, formatTime, START } from '../../oem/time.js';
import type { Range } from '../algebra.js';
import type { Checked } from '../check.js';
import { Explainer } from '../explain.js';
import { writeLabel, type WrittenRange } from '../write.js';
import type { Annotation, Pattern, Term } from './pattern.js';
import type { Lookup, Plan } from './plan.js';

/** A pattern as it would be written; `annotate` writes what stands before or after a label. */
export function writePattern(pattern: Pattern, annotate: (annotation: Annotation) => string): string {
  const write = (part: Pattern): string => writePattern(part, annotate);
  switch (pattern.kind) {
    case 'arc':
      return `.${pattern.annotation ? annotate(pattern.annotation) : ''}${pattern.label.wildcard ? pattern.label.name : writeLabel(pattern.label.name)}`;
    case 'node':
      return annotate(pattern.annotation);
    case 'sequence':
      return `(${pattern.parts.map(write).join('')})`;
    case 'choice':
      return `(${pattern.parts.map(write).join('|')})`;
    case 'repeat': {
      const text = `(${write(pattern.body)})${pattern.operator}`;
      return text === '(.%)*' ? '.#' : text;
    }
  }
}

export class ChorelExplainer extends Explainer<Pattern> {
  private readonly told = new Set<Lookup>();

  constructor(
    names: Checked<Pattern>['names'],
    private readonly plan: Plan,
    private readonly clock: Clock,
  ) {
    super(names);
  }

  protected range(range: Range<Pattern>): WrittenRange {
    const term = (word: string, { slot, equals }: Term): string =>
      equals ? ` ${word} ${this.expression(equals)}` : slot === undefined ? '' : ` ${word} ${this.variable(slot)}`;
    const annotate = (annotation: Annotation): string => {
      if (annotation.kind === 'at') return `<at ${this.expression(annotation.time)}>`;
      const values = annotation.kind === 'upd' ? term('from', annotation.from) + term('to', annotation.to) : '';
      return `<${annotation.kind}${term('at', annotation.at)}${values}>`;
    };
    const source =
      range.kind === 'each'
        ? this.expression(range.list)
        : this.variable(range.from) + writePattern(range.step, annotate);
    return { items: [[source, this.variable(range.to)]] };
  }

  private lookup({ kind, window: { from, to }, count }: Lookup): string {
    const bounds = `${from > START ? ` from ${formatTime(from, this.clock)}` : ''}${to < Infinity ? ` to ${formatTime(to, this.clock)}` : ''}`;
    return `index: ${kind} annotations${bounds} (${count} found), and the arcs above them`;
  }

  protected how(range: Range<Pattern>): { verb: string; note?: string } {
    const lookup = range.kind === 'path' ? this.plan.get(range) : undefined;
    const first = lookup && this.told.size < this.told.add(lookup).size;
    return { verb: lookup ? 'follow' : 'scan', ...(first && { note: this.lookup(lookup) }) };
  }
}
