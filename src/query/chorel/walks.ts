// The meaning of each kind of pattern, as a walk from one object to the next.
import type { DoemArc, DoemNode } from '../../doem/node.js';
import { updatesOf } from '../../doem/snapshot.js';
import { lastChangeOf } from '../../doem/spans.js';
import { labelMatcher } from '../../oem/patterns.js';
import { type Clock, START, type Time } from '../../oem/time.js';
import { C, type Value } from '../../oem/value.js';
import type { Expression } from '../algebra.js';
import type { Bindings, Evaluate } from '../bindings.js';
import { compare } from '../compare.js';
import { asTime, type Datum, scalarOf, timeDatum } from '../datum.js';
import type { Meter } from '../limits.js';
import { ChorelMatch } from './match.js';
import { type Annotation, annotationsOf, type Pattern, type Term } from './pattern.js';

/**
 * Calls `emit` with each object that a pattern leads to, stopping when `emit` returns true. Returns whether it was
 * stopped.
 */
export type Walk = (from: ChorelMatch, bindings: Bindings, emit: (to: ChorelMatch) => boolean) => boolean;

/** The arcs of an object that lead towards what a lookup found. It is undefined for a step that has no lookup. */
export type IndexedArcs = ((node: DoemNode) => readonly DoemArc[]) | undefined;

type ArcPattern = Pattern & { readonly kind: 'arc' };

export class PatternWalks {
  constructor(
    /** Compiles an expression within an annotation. */
    private readonly expression: (expression: Expression<Pattern>) => Evaluate,
    private readonly clock: Clock,
    private readonly meter: Meter,
    /** The database is an OEM encoding. */
    private readonly isEncoded: boolean,
  ) {}

  walk(pattern: Pattern, indexed: IndexedArcs): Walk {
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
    return (bindings) => asTime(scalarOf(evaluate(bindings)), this.clock);
  }

  private labelled(
    { label: { name, wildcard }, annotation }: ArcPattern,
    indexed: IndexedArcs,
  ): (node: DoemNode) => readonly DoemArc[] {
    if (!wildcard && !annotation && !indexed) return (node) => node.labelled(name);
    const matches = wildcard ? labelMatcher(name) : (label: string) => label === name;
    const hidesEncoding = this.isEncoded && !name.startsWith('&');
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
            kind === annotation.kind && atTime(timeDatum(at, this.clock), bindings) && emit(follow(from, arc)),
        ),
      );
  }

  /** A node annotation. `after` is a time up to which no update can match. */
  node(annotation: Annotation, after: Time = START): Walk {
    if (annotation.kind === 'at') {
      const timeOf = this.time(annotation);
      return (match, bindings, emit) => {
        const time = timeOf(bindings);
        return time !== undefined && (match.node.created ?? time) <= time && emit(match.asAt(time));
      };
    }
    const term = this.term(annotation.at);
    const atTime = (time: Time, bindings: Bindings): boolean => term(timeDatum(time, this.clock), bindings);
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
