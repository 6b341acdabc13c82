import { type DoemArc, type DoemNode, NONE } from '../../doem/node.js';
import { RequestError } from '../../oem/errors.js';
import { holdsList } from '../../oem/graph.js';
import { formatJson } from '../../oem/json.js';
import { START } from '../../oem/time.js';
import { type PathRange, type Range, ROOT } from '../algebra.js';
import type { Bindings, Iterate } from '../bindings.js';
import { Construct, isList, type Member, members, printDatum } from '../datum.js';
import { Evaluator } from '../evaluate.js';
import { isHashable, type Join } from '../joins.js';
import type { RunOptions } from '../options.js';
import type { Timeline } from '../timeline.js';
import { type ChorelDatabase, ChorelMatch } from './match.js';
import { watchStep } from './missed-step.js';
import type { Pattern } from './pattern.js';
import { arcsTowards, type ChorelPlan, type Lookup } from './plan.js';
import type { Tracer } from './trace.js';
import { valueJoins, ValueLookup } from './value-index.js';
import { type IndexedArcs, PatternWalks, type Walk } from './walks.js';

/** An object with fewer arcs than this is scanned sooner than an index is asked. */
const FEW_ARCS = 32;

/** What a step reaches from an object that the query built. Such an object has no history, and no arcs to search. */
function fieldsOfConstruct(object: Construct, step: Pattern): Member[] {
  if (step.kind !== 'arc' || step.annotation || step.label.wildcard)
    throw new RequestError('an object that the query builds can be read only by plain labels, as in X.name');
  return members(object.field(step.label.name)).filter((field) => field !== null);
}

/** The meaning of Chorel's path steps over a DOEM database. */
export class ChorelEvaluator extends Evaluator<Pattern> {
  private readonly walks: PatternWalks;
  private readonly lookedUp = new Map<Lookup, Map<DoemNode, DoemArc[]>>();

  constructor(
    private readonly subject: ChorelDatabase,
    private readonly plan: ChorelPlan,
    timeline: Timeline,
    options: RunOptions,
    private readonly tracer?: Tracer,
  ) {
    super(timeline, options);
    this.walks = new PatternWalks(
      (expression) => this.expression(expression),
      timeline.clock,
      this.meter,
      subject.encoded === true,
    );
  }

  protected override otherRoot(name: string): ChorelMatch | undefined {
    const other = this.options.others?.get(name);
    return other && new ChorelMatch({ ...other }, other.doem.root, name);
  }

  protected override originOf(...args: Parameters<Tracer>): ChorelMatch | undefined {
    return this.tracer?.(...args);
  }

  /** A join on a field's value uses the index on values, which lasts from poll to poll; any other, a hash index. */
  protected override joined(range: Range<Pattern>, joins: readonly Join<Pattern>[]): Iterate {
    const hashed = super.joined(range, joins);
    const onValues = valueJoins(range, joins);
    if (range.kind !== 'path' || !onValues.length || this.plan.has(range)) return hashed;
    const lookup = new ValueLookup(
      onValues.map(({ join, label }) => ({ label, probes: this.collect(join.probe), missed: this.missedBy(join) })),
      joins.some((join) => isHashable(join) && !onValues.some((each) => each.join === join)) ? FEW_ARCS : Infinity,
    );
    const isShallow = onValues.every(({ depth }) => depth <= 2);
    let arcs: readonly DoemArc[] = NONE;
    const scan = this.path(range);
    const alongArcs = this.step(
      range,
      this.walks.walk(range.step, () => arcs),
    );
    return (bindings, next) => {
      const start = bindings[range.from];
      if (!(start instanceof ChorelMatch) || !start.subject.doem.isTree) return hashed(bindings, next);
      const { node } = start;
      if (isShallow && node.arcs.length + (node.everRemoved?.length ?? 0) < FEW_ARCS) return scan(bindings, next);
      const found = lookup.arcsOf(start, bindings);
      if (!found) return hashed(bindings, next);
      arcs = found;
      return alongArcs(bindings, next);
    };
  }

  protected path(range: PathRange<Pattern>): Iterate {
    const lookup = this.plan.get(range);
    const { step } = range;
    // The step that a lookup is for can leave out the updates before its window.
    const after = lookup?.steps.at(-1) === range ? lookup.window.from - 1 : START;
    return this.step(
      range,
      step.kind === 'node' ? this.walks.node(step.annotation, after) : this.walks.walk(step, this.indexedArcs(lookup)),
    );
  }

  private watcher(range: PathRange<Pattern>): ReturnType<typeof watchStep> | undefined {
    const { mismatches } = this.options;
    const { step } = range;
    if (!mismatches?.watchesPaths || step.kind !== 'arc' || step.annotation || step.label.wildcard) return undefined;
    // After a lookup, the step starts only from a few objects, which need not be those with the label.
    return this.plan.has(range) && range.from !== ROOT
      ? undefined
      : watchStep(step.label.name, mismatches.at(step.label.offset));
  }

  private step(range: PathRange<Pattern>, walk: Walk): Iterate {
    const { from, to, step, binds } = range;
    const regular = step.kind !== 'arc' && step.kind !== 'node';
    const wildcard = step.kind === 'arc' && step.label.wildcard && !step.annotation;
    const watch = this.watcher(range);
    const mayRepeat = regular && !(step.kind === 'repeat' && step.operator !== '?');
    return (bindings, next) => {
      const start = bindings[from];
      watch?.(start);
      if (start instanceof Construct) {
        return fieldsOfConstruct(start, step).some((field) => {
          bindings[to] = field;
          return next();
        });
      }
      if (!(start instanceof ChorelMatch)) return false;
      const seen = mayRepeat || (wildcard && !start.subject.doem.isTree) ? new Set<unknown>() : undefined;
      for (const slot of binds) bindings[slot] = null;
      return walk(regular ? start.asAt(undefined) : start, bindings, (match) => {
        // Each object is reached once, or once for each value of the variables within the pattern.
        const key =
          seen && binds.length
            ? formatJson([match.node.id, printDatum(binds.map((slot) => bindings[slot]!))])
            : match.node;
        if (seen?.has(key)) return false;
        seen?.add(key);
        bindings[to] = match;
        return next();
      });
    };
  }

  protected throughList({ from, step }: PathRange<Pattern>, bindings: Bindings): boolean {
    const start = bindings[from];
    if (step.kind !== 'arc' || step.label.wildcard) return false;
    if (start instanceof Construct) return isList(start.field(step.label.name));
    return start instanceof ChorelMatch && holdsList(start.node.shape, step.label.name);
  }

  private indexedArcs(lookup: Lookup | undefined): IndexedArcs {
    if (!lookup) return undefined;
    return (node) => {
      let towards = this.lookedUp.get(lookup);
      if (!towards) {
        towards = arcsTowards(this.subject.doem, lookup);
        this.lookedUp.set(lookup, towards);
      }
      return towards.get(node) ?? NONE;
    };
  }
}
