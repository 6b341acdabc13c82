import type { Doem } from '../../doem/doem.js';
import type { Fields } from '../../oem/document.js';
import type { Time } from '../../oem/time.js';
import { visitQuery } from '../algebra.js';
import type { Checked } from '../check.js';
import { CompiledQuery, type HasVocabulary, parsing } from '../compiled.js';
import { type Construct, printConstruct } from '../datum.js';
import type { RunOptions } from '../options.js';
import type { Catalog, RootNames } from '../paths.js';
import type { OldWindow } from '../query.js';
import type { QueryError } from '../syntax.js';
import { type Timeline, timelineOf } from '../timeline.js';
import { CHOREL } from './dialect.js';
import { ChorelExplainer } from './explain.js';
import { parse } from './grammar.js';
import { type ChorelDatabase, ChorelMatch } from './match.js';
import { oldWindowOf } from './old-window.js';
import type { Pattern } from './pattern.js';
import { type ChorelPlan, planQuery } from './plan.js';
import { horizonOf, needsChange } from './reach.js';
import { ChorelEvaluator } from './run.js';
import type { ChorelStep } from './syntax.js';
import type { Tracer } from './trace.js';
import { periodWarnings } from './untimed.js';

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

  override get fixedWarnings(): readonly QueryError[] {
    return [...super.fixedWarnings, ...periodWarnings(this.text)];
  }

  override warnings(history: HasVocabulary, name: RootNames, lack?: string): QueryError[] {
    return [...super.warnings(history, name, lack), ...periodWarnings(this.text)];
  }

  oldWindow(timeline: Timeline, catalog: Catalog): OldWindow | undefined {
    return oldWindowOf(this.checkAgainst(catalog).query, timeline);
  }

  /** Whether every row needs an annotation of the latest poll, so that a poll which changed nothing gives no rows. */
  needsChange(timeline: Timeline): boolean {
    return needsChange(this.unbound.query, timeline);
  }

  /** The query as it reads on a history and on the others that it is asked with. */
  checkFor(doem: Doem, options: RunOptions): Checked<Pattern> {
    return this.check(withOthers(doem, options), options.name);
  }

  plan(doem: Doem, options: RunOptions = {}): ChorelPlan {
    if (options.indexed === false) return new Map();
    return planQuery(this.checkFor(doem, options).query, doem, timelineOf(doem, options.now));
  }

  evaluate(database: ChorelDatabase, options: RunOptions = {}, tracer?: Tracer): Construct[] {
    const { doem } = database;
    const subject = { ...database, keyFields: options.keyFields };
    const evaluator = new ChorelEvaluator(
      subject,
      this.plan(doem, options),
      timelineOf(doem, options.now),
      options,
      tracer,
    );
    return evaluator.answer(this.checkFor(doem, options).query, [new ChorelMatch(subject, doem.root, 'db')]);
  }

  run(doem: Doem, options: RunOptions = {}): Fields[] {
    return this.evaluate({ doem }, options).map(printConstruct);
  }

  explain(doem: Doem, options: RunOptions = {}): string[] {
    const { query, names } = this.checkFor(doem, options);
    return new ChorelExplainer(names, this.plan(doem, options), doem.clock).lines(query);
  }
}

export function withOthers({ vocabulary, clock }: Doem, { others }: RunOptions): HasVocabulary {
  return { vocabulary, clock, others };
}
