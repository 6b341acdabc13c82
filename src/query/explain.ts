import { type QueryBlock, type Expression, placeConditions, type CheckedQuery, type Range } from './algebra.js';
import { Writer } from './write.js';

function indent(lines: readonly string[]): string[] {
  return lines.map((line) => `  ${line}`);
}

/** A plan as text: a line for each nested loop and test. */
export abstract class Explainer<P> extends Writer<P> {
  /** The verb that says how a range is iterated, such as "scan", and any note to print on the line before. */
  protected abstract how(range: Range<P>): { verb: string; note?: string };

  private steps(block: QueryBlock<P>): string[] {
    const { before, loops } = placeConditions(block);
    const firstTests = this.tests(before);
    const loopLines = loops
      .map(({ range, conditions }) => ({ range, tests: this.tests(conditions) }))
      .flatMap(({ range, tests }) => {
        const { verb, note } = this.how(range);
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
            `give ${query.distinct ? 'distinct ' : ''}${query.columns.map((column) => this.column(column)).join(', ')}`,
          ];
    const keys = query.order.map(
      ({ by, descending }) =>
        `${typeof by === 'number' ? `column ${by + 1}` : this.expression(by)}${descending ? ' desc' : ''}`,
    );
    return [
      ...body,
      ...(keys.length ? [`order by ${keys.join(', ')}`] : []),
      ...(query.limit === undefined ? [] : [`stop after ${query.limit}`]),
    ];
  }
}
