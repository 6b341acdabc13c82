import type { CheckedQuery, Expression, QueryBlock, Range } from './algebra.js';
import { isHashable, type Join, joinsOf } from './joins.js';
import { placeConditions } from './placement.js';
import { Writer } from './write.js';

function indent(lines: readonly string[]): string[] {
  return lines.map((line) => `  ${line}`);
}

/** A plan as text: a line for each nested loop and test. */
export abstract class Explainer<P> extends Writer<P> {
  /** The verb that says how a range is iterated, such as "scan", and any note to print on the line before. */
  protected abstract how(range: Range<P>, joins: readonly Join<P>[]): { verb: string; note?: string };

  /** The note for a loop that a hash index serves. Returns undefined if none does. */
  protected hashed(joins: readonly Join<P>[]): { verb: string; note: string } | undefined {
    const equalities = joins.filter(isHashable).map(({ equality }) => this.expression(equality));
    return equalities.length ? { verb: 'look up', note: `hash index for ${equalities.join(', ')}` } : undefined;
  }

  private steps(block: QueryBlock<P>): string[] {
    const { before, loops } = placeConditions(block);
    const firstTests = this.tests(before);
    const loopLines = loops
      .map(({ range, conditions }) => ({ range, tests: this.tests(conditions) }))
      .flatMap(({ range, tests }) => {
        const { verb, note } = this.how(range, joinsOf(block).get(range) ?? []);
        const items = this.range(range).items.map(([source, variable]) => `${verb} ${source} as ${variable}`);
        return [...(note ? [note] : []), ...items, ...indent(tests)];
      });
    return [...firstTests, ...loopLines];
  }

  private tests(conditions: readonly Expression<P>[]): string[] {
    return conditions.flatMap((condition) =>
      condition.kind === 'exists'
        ? ['keep if there is', ...indent(this.steps(condition.block))]
        : [`keep if ${this.expression(condition)}`],
    );
  }

  lines(query: CheckedQuery<P>): string[] {
    const body =
      query.kind === 'compound'
        ? [`${query.operator} of`, ...indent(this.lines(query.left)), 'and', ...indent(this.lines(query.right))]
        : [
            ...this.steps(query.block),
            ...(query.grouping ? this.grouping(query.grouping) : []),
            `give ${query.distinct ? 'distinct ' : ''}${query.columns.map((column) => this.column(column)).join(', ')}`,
          ];
    const keys = query.order.map(
      ({ by, descending }) =>
        `${typeof by === 'number' ? `column ${by + 1}` : this.expression(by)}${descending ? ' desc' : ''}`,
    );
    return [
      ...body,
      ...(keys.length ? [`order by ${keys.join(', ')}`] : []),
      ...(query.skipped ? [`leave out ${query.skipped}`] : []),
      ...(query.limit === undefined ? [] : [`stop after ${query.limit}`]),
    ];
  }
}
