import { FIRST, LAST } from '../../moem/context.js';
import type { Specifier } from '../../moem/specifier.js';
import { type Clock, formatTime } from '../../oem/time.js';
import type { Expression, Range } from '../algebra.js';
import { Explainer } from '../explain.js';
import type { Join } from '../joins.js';
import { writeLabel, type WrittenRange } from '../write.js';
import type { Move } from './dialect.js';
import type { MqlPlan } from './plan.js';

export class MqlExplainer extends Explainer<Move> {
  constructor(
    names: readonly (string | undefined)[],
    private readonly plan: MqlPlan,
    private readonly specifierAt: (offset: number) => Specifier,
    private readonly clock: Clock,
  ) {
    super(names);
  }

  override expression(expression: Expression<Move>): string {
    const [offset] = expression.kind === 'call' && expression.name === 'context' ? expression.args : [];
    return offset?.kind === 'constant' ? this.specifierAt(offset.value as number).text : super.expression(expression);
  }

  protected range(range: Range<Move>): WrittenRange {
    if (range.kind === 'each') return { items: [[this.expression(range.list), this.variable(range.to)]] };
    const { kind, cover, labels, explicit, terms } = range.step;
    const from = this.variable(range.from);
    const contexts = terms.map((term) =>
      term.kind === 'test' ? this.expression(term.equals) : this.variable(term.slot),
    );
    const sources: Record<Move['kind'], string> = {
      edge: `${from}.${labels.map(({ name, wildcard }) => (wildcard ? name : writeLabel(name))).join('|')}`,
      closure: `${from}.#`,
      facet: `the facets of ${from}${explicit ? ` that match ${explicit.text}` : ''}`,
      entity: `the entity of ${from}`,
      bind: `${from}, its coverage being ${contexts.join(', ')}`,
    };
    const under = cover.specifier && kind !== 'entity' ? ` under ${cover.specifier.text}` : '';
    return { items: [[sources[kind] + under, this.variable(range.to)]] };
  }

  protected how(range: Range<Move>, joins: readonly Join<Move>[]): { verb: string; note?: string } {
    const hashed = range.kind === 'each' || range.step.kind === 'edge' ? this.hashed(joins) : undefined;
    if (hashed) return hashed;
    if (range.kind === 'each') return { verb: 'scan' };
    if (this.plan.skipped.has(range)) return { verb: 'skip' };
    const { kind, cover } = range.step;
    if (kind === 'entity' || kind === 'bind') return { verb: 'take' };
    const time = this.plan.notBefore.get(range) ?? FIRST;
    const since = time === LAST ? 'now' : `${formatTime(Math.max(time, -8e15), this.clock)} or later`;
    return {
      verb: cover.specifier ? 'seek' : 'scan',
      ...(time > FIRST && { note: `only what still holds at ${since}:` }),
    };
  }
}
