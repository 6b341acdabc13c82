import { type DoemArc, type DoemNode, NONE } from '../../doem/node.js';
import { updatesOf } from '../../doem/snapshot.js';
import { holdsList } from '../../oem/graph.js';
import { formatJson } from '../../oem/json.js';
import { labelMatcher } from '../../oem/patterns.js';
import type { Time } from '../../oem/time.js';
import { C, type Value } from '../../oem/value.js';
import type { PathRange } from '../algebra.js';
import { compare } from '../compare.js';
import { asTime, type Datum, printDatum, scalarOf, timeDatum } from '../datum.js';
import { type Bindings, Evaluator, type Iterate } from '../evaluate.js';
import type { Meter } from '../limits.js';
import type { Timeline } from '../timeline.js';
import { type ChorelDatabase, ChorelMatch } from './match.js';
import { type Annotation, annotationsOf, type Pattern, type Term } from './pattern.js';
import { arcsTowards, type ChorelPlan, type Lookup } from './plan.js';
import type { Tracer } from './trace.js';

/**
 * Calls `emit` with each object that a pattern leads to, stopping when `emit` returns true. Returns whether it was
 * stopped.
 */
type Walk = (from: ChorelMatch, bindings: Bindings, emit: (to: ChorelMatch) => boolean) => boolean;

/** The arcs of an object that lead towards what a lookup found. It is undefined for a step that has no lookup. */
type IndexedArcs = ((node: DoemNode) => readonly DoemArc[]) | undefined;

type ArcPattern = Extract<Pattern, { kind: 'arc' }>;

/** The meaning of Chorel's path steps over a DOEM database. */
export class ChorelEvaluator extends Evaluator<Pattern> {
  private readonly lookedUp = new Map<Lookup, Map<DoemNode, DoemArc[]>>();

  constructor(
    private readonly subject: ChorelDatabase,
    private readonly plan: ChorelPlan,
    timeline: Timeline,
    meter: Meter,
    private readonly tracer?: Tracer,
  ) {
    super(timeline, meter);
  }

  protected override originOf(...args: Parameters<Tracer>): ChorelMatch | undefined {
    return this.tracer?.(...args);
  }

  protected path(range: PathRange<Pattern>): Iterate {
    const { from, to, step, binds } = range;
    const walk = this.walk(step, this.indexedArcs(this.plan.get(range)));
    const regular = step.kind !== 'arc' && step.kind !== 'node';
    const wildcard = step.kind === 'arc' && step.label.wildcard && !step.annotation;
    const once =
      (regular && !(step.kind === 'repeat' && step.operator !== '?')) || (wildcard && !this.subject.doem.isTree);
    return (bindings, next) => {
      const start = bindings[from];
      if (!(start instanceof ChorelMatch)) return false;
      const seen = once ? new Set<unknown>() : undefined;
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
    if (step.kind !== 'arc' || step.label.wildcard || !(start instanceof ChorelMatch)) return false;
    return holdsList(start.node.shape, step.label.name);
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

  private time(annotation: Extract<Annotation, { kind: 'at' }>): (bindings: Bindings) => Time | undefined {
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
    const follow = (arc: DoemArc, at?: Time): ChorelMatch => new ChorelMatch(this.subject, arc.child, arc.label, at);
    const { annotation } = pattern;
    if (!annotation) return (from, _, emit) => arcsOf(from.node).some((arc) => emit(follow(arc)));
    if (annotation.kind === 'at') {
      const timeOf = this.time(annotation);
      return (from, bindings, emit) => {
        const time = timeOf(bindings);
        return time !== undefined && arcsOf(from.node).some((arc) => arc.presentAt(time) && emit(follow(arc, time)));
      };
    }
    const atTime = this.term(annotation.at);
    return (from, bindings, emit) =>
      arcsOf(from.node).some((arc) =>
        arc.annotations.some(
          ({ kind, at }) =>
            kind === annotation.kind && atTime(timeDatum(at, this.timeline.clock), bindings) && emit(follow(arc)),
        ),
      );
  }

  private node(annotation: Annotation): Walk {
    if (annotation.kind === 'at') {
      const timeOf = this.time(annotation);
      return (match, bindings, emit) => {
        const time = timeOf(bindings);
        return time !== undefined && (match.node.created ?? time) <= time && emit(match.asAt(time));
      };
    }
    const term = this.term(annotation.at);
    const atTime = (time: Time, bindings: Bindings): boolean => term(timeDatum(time, this.timeline.clock), bindings);
    if (annotation.kind !== 'upd') {
      return (match, bindings, emit) =>
        match.node.created !== undefined && atTime(match.node.created, bindings) && emit(match);
    }
    const from = this.term(annotation.from);
    const to = this.term(annotation.to);
    return (match, bindings, emit) => {
      const version = (value: Value, time: Time): Datum => (value === C ? match.asAt(time) : value);
      return updatesOf(match.node).some(
        ({ at, old, new: next }) =>
          atTime(at, bindings) &&
          from(version(old, at - 1), bindings) &&
          to(version(next, at), bindings) &&
          emit(match),
      );
    };
  }
}
