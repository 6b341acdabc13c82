import { type Context, FIRST } from '../../moem/context.js';
import type { Moem } from '../../moem/moem.js';
import { constraintsOf, SpecifierError } from '../../moem/space.js';
import type { Specifier } from '../../moem/specifier.js';
import type { Fields } from '../../oem/document.js';
import { CompiledQuery, parsing } from '../compiled.js';
import { type Construct, printConstruct } from '../datum.js';
import type { RunOptions } from '../options.js';
import type { RootNames } from '../paths.js';
import { QueryError } from '../syntax.js';
import { timelineOf } from '../timeline.js';
import { type Move, MQL } from './dialect.js';
import { MqlExplainer } from './explain.js';
import { parse } from './grammar.js';
import { AT_START, ContextValue, MqlMatch } from './match.js';
import { NO_PLAN, planQuery } from './plan.js';
import { type MqlEnvironment, MqlEvaluator } from './run.js';
import type { MqlStep } from './syntax.js';

/** Looks up what is known of the specifier that is written at an offset of the query. */
function writtenAt<T>(byOffset: ReadonlyMap<number, T>, offset: number): T {
  const found = byOffset.get(offset);
  if (found === undefined) throw new Error(`the query has no context specifier at offset ${offset}`);
  return found;
}

/** An MQL query. The constructor throws any error that does not depend on a history. */
export class MqlQuery extends CompiledQuery<MqlStep, Move> {
  private readonly specifiers: ReadonlyMap<number, Specifier>;

  constructor(text: string) {
    const specifiers = new Map<number, Specifier>();
    super(
      text,
      parsing(text, () => parse(text, { specifiers })),
      MQL,
    );
    this.specifiers = specifiers;
  }

  /**
   * Resolves the query's specifiers in this history, by their offsets. A specifier that names something which the
   * history lacks gives the empty context and a fault.
   */
  private resolved(moem: Moem, options: RunOptions): { contexts: Map<number, Context>; faults: QueryError[] } {
    const { times, now } = timelineOf(moem, options.now);
    const faults: QueryError[] = [];
    const resolve = (specifier: Specifier): Context | undefined => {
      try {
        return moem.space.resolve(specifier, { times, now: Math.max(now, FIRST) });
      } catch (error) {
        if (!(error instanceof SpecifierError)) throw error;
        faults.push(new QueryError(this.text, error.offset, error.message));
        return undefined;
      }
    };
    const contexts = new Map([...this.specifiers].map(([offset, specifier]) => [offset, resolve(specifier) ?? false]));
    return { contexts, faults };
  }

  override requireKnownNames(moem: Moem, name: RootNames): void {
    super.requireKnownNames(moem, name);
    const [fault] = this.resolved(moem, {}).faults;
    if (fault) throw fault;
  }

  override warnings(moem: Moem, name: RootNames): QueryError[] {
    return [...super.warnings(moem, name), ...this.resolved(moem, {}).faults];
  }

  /** The plan and the contexts for running the query on a history. Throws if a context means nothing in that history. */
  requireEnvironment(moem: Moem, options: RunOptions = {}): MqlEnvironment & { contexts: Context[] } {
    const {
      contexts,
      faults: [fault],
    } = this.resolved(moem, options);
    if (fault) throw fault;
    return this.environmentFor(moem, contexts, options);
  }

  private environmentFor(
    moem: Moem,
    contexts: ReadonlyMap<number, Context>,
    options: RunOptions,
  ): MqlEnvironment & { contexts: Context[] } {
    const resolve = (specifier: Specifier): Context => writtenAt(contexts, specifier.offset);
    const written = (offset: number): ContextValue => {
      const specifier = writtenAt(this.specifiers, offset);
      const named = specifier.pattern
        ? new Set(constraintsOf(specifier).map(({ dimension }) => dimension.text))
        : undefined;
      return new ContextValue(resolve(specifier), moem.space, named);
    };
    const plan =
      options.indexed === false
        ? NO_PLAN
        : planQuery(this.check(moem, options.name).query, resolve, moem.isTree, [...this.specifiers.values()]);
    return { moem, plan, resolve, written, contexts: [...contexts.values()] };
  }

  evaluate(moem: Moem, options: RunOptions = {}): Construct[] {
    const { contexts, faults } = this.resolved(moem, options);
    // If a context means nothing in this history, no row could be trusted. `warnings` reports it.
    if (faults.length) return [];
    const environment = this.environmentFor(moem, contexts, options);
    const evaluator = new MqlEvaluator(environment, timelineOf(moem, options.now), options);
    return evaluator.answer(this.check(moem, options.name).query, [
      new MqlMatch(moem, moem.root, undefined, 'db', AT_START),
    ]);
  }

  run(moem: Moem, options: RunOptions = {}): Fields[] {
    return this.evaluate(moem, options).map(printConstruct);
  }

  explain(moem: Moem, options: RunOptions = {}): string[] {
    const { query, names } = this.check(moem, options.name);
    const specifierAt = (offset: number): Specifier => writtenAt(this.specifiers, offset);
    return new MqlExplainer(names, this.requireEnvironment(moem, options).plan, specifierAt, moem.space.clock).lines(
      query,
    );
  }
}
