import { type DoemArc, type DoemNode, NONE } from '../../doem/node.js';
import { updatesOf } from '../../doem/snapshot.js';
import { lastChangeOf } from '../../doem/spans.js';
import { RequestError } from '../../oem/errors.js';
import { holdsList } from '../../oem/graph.js';
import { formatJson } from '../../oem/json.js';
import { labelMatcher } from '../../oem/patterns.js';
import { START, type Time } from '../../oem/time.js';
import { C, type Value } from '../../oem/value.js';
import type { PathRange, Range } from '../algebra.js';
import type { Bindings, Iterate } from '../bindings.js';
import { compare } from '../compare.js';
import {
  asTime,
  Construct,
  type Datum,
  isList,
  type Member,
  members,
  printDatum,
  scalarOf,
  timeDatum,
} from '../datum.js';
import { Evaluator } from '../evaluate.js';
import { isHashable, type Join } from '../joins.js';
import type { RunOptions } from '../options.js';
import type { Timeline } from '../timeline.js';
import { type ChorelDatabase, ChorelMatch } from './match.js';
import { type Annotation, annotationsOf, type Pattern, type Term } from './pattern.js';
import { arcsTowards, type ChorelPlan, type Lookup } from './plan.js';
import type { Tracer } from './trace.js';
import { valueJoins, ValueLookup } from './value-index.js';

/**
 * Calls `emit` with each object that a pattern leads to, stopping when `emit` returns true. Returns whether it was
 * stopped.
 */
type Walk = (from: ChorelMatch, bindings: Bindings, emit: (to: ChorelMatch) => boolean) => boolean;

/** The arcs of an object that lead towards what a lookup found. It is undefined for a step that has no lookup. */
type IndexedArcs = ((node: DoemNode) => readonly DoemArc[]) | undefined;

type ArcPattern = Pattern & { readonly kind: 'arc' };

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
  private readonly lookedUp = new Map<Lookup, Map<DoemNode, DoemArc[]>>();

  constructor(
    private readonly subject: ChorelDatabase,
    private readonly plan: ChorelPlan,
    timeline: Timeline,
    options: RunOptions,
    private readonly tracer?: Tracer,
  ) {
    super(timeline, options);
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
      this.walk(range.step, () => arcs),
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
      step.kind === 'node' ? this.node(step.annotation, after) : this.walk(step, this.indexedArcs(lookup)),
    );
  }

  private step(range: PathRange<Pattern>, walk: Walk): Iterate {
    const { from, to, step, binds } = range;
    const regular = step.kind !== 'arc' && step.kind !== 'node';
    const wildcard = step.kind === 'arc' && step.label.wildcard && !step.annotation;
    const mayRepeat = regular && !(step.kind === 'repeat' && step.operator !== '?');
    return (bindings, next) => {
      const start = bindings[from];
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

  private walk(pattern: Pattern, indexed: IndexedArcs): Walk {
    switch (pattern.kind) {
      case 'arc':
        return this.arc(pattern, indexed);
      case 'node':
        return this.node(pattern.annotation);
      case 'sequence':
        return pattern.parts
          .map((part) => this.walk(part, indexed))
          .reduce(
            (first, then) => (from, bindings, emit) => first(from, bindings, (middle) => then(middle, bindings, emit)),
          );
      case 'choice': {
        const options = pattern.parts.map((part) => this.option(part, indexed));
        return (from, bindings, emit) => options.some((option) => option(from, bindings, emit));
      }
      case 'repeat': {
        const body = this.option(pattern.body, indexed);
        if (pattern.operator === '?') return (from, bindings, emit) => emit(from) || body(from, bindings, emit);
        return this.closure(body, pattern.operator === '*');
      }
    }
  }

  /** Walks a branch that is not always taken, and resets its variables to null afterwards for the other branches. */
  private option(pattern: Pattern, indexed: IndexedArcs): Walk {
    const walk = this.walk(pattern, indexed);
    const terms = annotationsOf(pattern).flatMap((annotation) => {
      if (annotation.kind === 'at') return [];
      return annotation.kind === 'upd' ? [annotation.at, annotation.from, annotation.to] : [annotation.at];
    });
    const slots = terms.flatMap(({ slot }) => slot ?? []);
    if (!slots.length) return walk;
    return (from, bindings, emit) => {
      const stopped = walk(from, bindings, emit);
      for (const slot of slots) bindings[slot] = null;
      return stopped;
    };
  }

  /** Repeats a walk, for `*` and `+`. It goes depth first, so that objects come in the document's order. */
  private closure(body: Walk, reflexive: boolean): Walk {
    return (from, bindings, emit) => {
      const pending: ChorelMatch[] = [];
      const expand = (match: ChorelMatch): void => {
        const found: ChorelMatch[] = [];
        body(match, bindings, (next) => {
          found.push(next);
          return false;
        });
        for (let i = found.length - 1; i >= 0; i--) pending.push(found[i]!);
      };
      if (reflexive) pending.push(from);
      else expand(from);
      const seen = new Set<DoemNode>();
      for (let match = pending.pop(); match; match = pending.pop()) {
        if (seen.has(match.node)) continue;
        seen.add(match.node);
        if (emit(match)) return true;
        expand(match);
      }
      return false;
    };
  }

  /** Binds a part of an annotation, or tests it. */
  private term({ slot, equals }: Term): (value: Datum, bindings: Bindings) => boolean {
    const expected = equals && this.expression(equals);
    return (value, bindings) => {
      if (slot !== undefined) bindings[slot] = value;
      return !expected || compare('=', value, expected(bindings));
    };
  }

  private time(annotation: Annotation & { readonly kind: 'at' }): (bindings: Bindings) => Time | undefined {
    const evaluate = this.expression(annotation.time);
    return (bindings) => asTime(scalarOf(evaluate(bindings)), this.timeline.clock);
  }

  private labelled(
    { label: { name, wildcard }, annotation }: ArcPattern,
    indexed: IndexedArcs,
  ): (node: DoemNode) => readonly DoemArc[] {
    if (!wildcard && !annotation && !indexed) return (node) => node.labelled(name);
    const matches = wildcard ? labelMatcher(name) : (label: string) => label === name;
    const hidesEncoding = this.subject.encoded && !name.startsWith('&');
    const arcs = indexed ?? ((node: DoemNode) => (annotation ? node.allArcs() : node.arcs));
    return (node) => {
      const candidates = arcs(node);
      this.meter.step(candidates.length >> 2);
      return candidates.filter(
        ({ label, present }) => (annotation || present) && matches(label) && !(hidesEncoding && label.startsWith('&')),
      );
    };
  }

  private arc(pattern: ArcPattern, indexed: IndexedArcs): Walk {
    const arcsOf = this.labelled(pattern, indexed);
    const follow = ({ subject }: ChorelMatch, arc: DoemArc, at?: Time): ChorelMatch =>
      new ChorelMatch(subject, arc.child, arc.label, at);
    const { annotation } = pattern;
    if (!annotation) return (from, _, emit) => arcsOf(from.node).some((arc) => emit(follow(from, arc)));
    if (annotation.kind === 'at') {
      const timeOf = this.time(annotation);
      return (from, bindings, emit) => {
        const time = timeOf(bindings);
        return (
          time !== undefined && arcsOf(from.node).some((arc) => arc.presentAt(time) && emit(follow(from, arc, time)))
        );
      };
    }
    const atTime = this.term(annotation.at);
    return (from, bindings, emit) =>
      arcsOf(from.node).some((arc) =>
        arc.annotations.some(
          ({ kind, at }) =>
            kind === annotation.kind && atTime(timeDatum(at, this.timeline.clock), bindings) && emit(follow(from, arc)),
        ),
      );
  }

  private node(annotation: Annotation, after: Time = START): Walk {
    if (annotation.kind === 'at') {
      const timeOf = this.time(annotation);
      return (match, bindings, emit) => {
        const time = timeOf(bindings);
        return time !== undefined && (match.node.created ?? time) <= time && emit(match.asAt(time));
      };
    }
    const term = this.term(annotation.at);
    const atTime = (time: Time, bindings: Bindings): boolean => term(timeDatum(time, this.timeline.clock), bindings);
    if (annotation.kind === 'last') {
      return (match, bindings, emit) => {
        const time = lastChangeOf(match.node, match.subject.doem);
        return time !== undefined && atTime(time, bindings) && emit(match);
      };
    }
    if (annotation.kind !== 'upd') {
      return (match, bindings, emit) =>
        match.node.created !== undefined && atTime(match.node.created, bindings) && emit(match);
    }
    const from = this.term(annotation.from);
    const to = this.term(annotation.to);
    return (match, bindings, emit) => {
      const version = (value: Value, time: Time): Datum => (value === C ? match.asAt(time) : value);
      return updatesOf(match.node, after).some(
        ({ at, old, new: next }) =>
          atTime(at, bindings) &&
          from(version(old, at - 1), bindings) &&
          to(version(next, at), bindings) &&
          emit(match),
      );
    };
  }
}
