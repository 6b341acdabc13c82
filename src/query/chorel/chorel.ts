import type { Doem } from '../../doem/doem.js';
import type { Fields } from '../../oem/document.js';
import type { Time } from '../../oem/time.js';
import { visitQuery } from '../algebra.js';
import { CompiledQuery, parsing } from '../compiled.js';
import { type Construct, printConstruct } from '../datum.js';
import { Meter, type RunOptions } from '../limits.js';
import type { Catalog } from '../paths.js';
import { type Timeline, timelineOf } from '../timeline.js';
import { CHOREL } from './dialect.js';
import { ChorelExplainer } from './explain.js';
import { parse } from './grammar.js';
import { type ChorelDatabase, ChorelMatch } from './match.js';
import type { Pattern } from './pattern.js';
import { type ChorelPlan, horizonOf, needsChange, planQuery } from './plan.js';
import { ChorelEvaluator } from './run.js';
import type { ChorelStep } from './syntax.js';
import type { Tracer } from './trace.js';

/**
 * A Chorel query. A query with no annotation is Lorel. The constructor throws any error that does not depend on a
 * history.
 */
export class ChorelQuery extends CompiledQuery<ChorelStep, Pattern> {
  /** Whether the query uses `now`. */
  readonly readsTime: boolean;

  constructor(text: string) {
    super(
      text,
      parsing(text, () => parse(text, { startRule: 'Statement' })),
      CHOREL,
    );
    let readsTime = false;
    visitQuery(this.unbound.query, {
      expression({ kind }) {
        if (kind === 'now') readsTime = true;
      },
    });
    this.readsTime = readsTime;
  }

  /**
   * The latest time up to which a history's changes can be folded away without changing the answer.
   * `catalog.rootLabels` must be those of the whole history.
   */
  horizon(timeline: Timeline, catalog: Catalog): Time {
    return horizonOf(this.checkAgainst(catalog).query, timeline);
  }

  /** Whether every row needs an annotation of the latest poll, so that a poll which changed nothing gives no rows. */
  needsChange(timeline: Timeline): boolean {
    return needsChange(this.unbound.query, timeline);
  }

  plan(doem: Doem, { name, now, indexed = true }: RunOptions = {}): ChorelPlan {
    return indexed ? planQuery(this.check(doem, name).query, doem, timelineOf(doem, now)) : new Map();
  }

  evaluate(subject: ChorelDatabase, options: RunOptions = {}, tracer?: Tracer): Construct[] {
    const { doem } = subject;
    const evaluator = new ChorelEvaluator(
      subject,
      this.plan(doem, options),
      timelineOf(doem, options.now),
      new Meter(options.limits),
      tracer,
    );
    return evaluator.query(this.check(doem, options.name).query)([new ChorelMatch(subject, doem.root, 'db')]);
  }

  run(doem: Doem, options: RunOptions = {}): Fields[] {
    return this.evaluate({ doem }, options).map(printConstruct);
  }

  explain(doem: Doem, options: RunOptions = {}): string[] {
    const { query, names } = this.check(doem, options.name);
    return new ChorelExplainer(names, this.plan(doem, options), doem.clock).lines(query);
  }
}
