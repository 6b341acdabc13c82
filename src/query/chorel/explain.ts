import { type Clock, formatTime, START } from '../../oem/time.js';
import { type Range, ROOT } from '../algebra.js';
import type { Checked } from '../check.js';
import { Explainer } from '../explain.js';
import type { Join } from '../joins.js';
import { writeLabel, type WrittenRange } from '../write.js';
import type { Annotation, Pattern, Term } from './pattern.js';
import type { ChorelPlan, Lookup } from './plan.js';
import { valueJoins } from './value-index.js';

/** Writes a pattern as Chorel. `annotate` writes the annotation that stands before or after a label. */
export function writePattern(pattern: Pattern, annotate: (annotation: Annotation) => string): string {
  const write = (part: Pattern): string => writePattern(part, annotate);
  switch (pattern.kind) {
    case 'arc': {
      const { annotation, label } = pattern;
      return `.${annotation ? annotate(annotation) : ''}${label.wildcard ? label.name : writeLabel(label.name)}`;
    }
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
  /** The lookups that the plan's text has described. Each is described once, though it may serve several steps. */
  private readonly described = new Set<Lookup>();

  constructor(
    names: Checked<Pattern>['names'],
    private readonly plan: ChorelPlan,
    private readonly clock: Clock,
  ) {
    super(names);
  }

  protected range(range: Range<Pattern>): WrittenRange {
    const term = (word: string, { slot, equals }: Term): string => {
      if (equals) return ` ${word} ${this.expression(equals)}`;
      return slot === undefined ? '' : ` ${word} ${this.variable(slot)}`;
    };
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
    const lower = from > START ? ` from ${formatTime(from, this.clock)}` : '';
    const upper = to < Infinity ? ` to ${formatTime(to, this.clock)}` : '';
    return `index: ${kind} annotations${lower}${upper} (${count} found), and the arcs above them`;
  }

  protected how(range: Range<Pattern>, joins: readonly Join<Pattern>[]): { verb: string; note?: string } {
    const lookup = range.kind === 'path' ? this.plan.get(range) : undefined;
    if (!lookup) {
      const labels = valueJoins(range, joins).flatMap(({ label, depth }) => (depth > 1 ? [writeLabel(label)] : []));
      if (labels.length) return { verb: 'look up', note: `index on the values of ${labels.join(', ')}` };
      const isLeaf = joins.every(({ key }) => !key.ranges.length) && range.kind === 'path' && range.from !== ROOT;
      return (isLeaf ? undefined : this.hashed(joins)) ?? { verb: 'scan' };
    }
    if (this.described.has(lookup)) return { verb: 'follow' };
    this.described.add(lookup);
    return { verb: 'follow', note: this.lookup(lookup) };
  }
}
