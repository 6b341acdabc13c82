import {
  type Context,
  FIRST,
  intersect,
  type Interval,
  isSubset,
  LAST,
  meets,
  period,
  timeSpan,
} from '../../moem/context.js';
import type { ContextEdge } from '../../moem/coverage.js';
import type { Moem } from '../../moem/moem.js';
import type { Edge, MoemObject } from '../../moem/object.js';
import type { Specifier } from '../../moem/specifier.js';
import { formatJson } from '../../oem/json.js';
import { labelMatcher } from '../../oem/patterns.js';
import type { Time } from '../../oem/time.js';
import type { Meter } from '../limits.js';
import type { Move } from './dialect.js';
import { MqlMatch, type PathProgress } from './match.js';
import { isUncovered } from './plan.js';
import type { EdgesToVisit } from './recent.js';

export type Emit = (match: MqlMatch) => boolean;

/** Takes one step over the canonical form of an MOEM, within the limits that the step's qualifiers and the plan set. */
export class Walker {
  private readonly qualifier: Context | undefined;
  private readonly isPattern: boolean;
  /** An edge or a facet can match only if it holds at some time in this interval. */
  private readonly span: Interval;
  private readonly matchers: ((label: string) => boolean)[];

  constructor(
    private readonly moem: Moem,
    private readonly move: Move,
    private readonly resolve: (specifier: Specifier) => Context,
    private readonly meter: Meter,
    notBefore: Time = FIRST,
    private readonly toVisit?: EdgesToVisit,
  ) {
    const { specifier } = move.cover;
    this.qualifier = specifier && resolve(specifier);
    this.isPattern = specifier?.pattern ?? false;
    const [first, last] = this.qualifier ? timeSpan(this.qualifier) : [FIRST, LAST];
    // An edge that matches a specifier holds in all its worlds, so looking at the specifier's last time finds every match.
    this.span = [Math.max(notBefore, this.isPattern || !this.qualifier ? first : last), last];
    this.matchers = move.labels.map(({ name, wildcard }) =>
      wildcard ? labelMatcher(name) : (label: string) => label === name,
    );
  }

  /** Starts this step's qualifiers on a match, before any edge is followed. */
  enter(match: MqlMatch): MqlMatch {
    const { cover } = this.move;
    const { trail, pattern, tracked } = match.progress;
    if (!cover.opens && cover.kept === cover.tracked && tracked.length === cover.kept) return match;
    const { qualifier = true } = this;
    const progress = {
      trail: cover.opens && qualifier !== false ? { context: () => qualifier, before: trail } : trail,
      pattern: cover.opens ? qualifier : pattern,
      tracked: Array.from({ length: cover.tracked }, (_, i) => (i < cover.kept ? tracked[i]! : true)),
    };
    return match.with({ progress });
  }

  /**
   * The progress after following an edge with this inherited coverage. Returns undefined if the qualifier rules it out.
   */
  private pass({ trail, pattern, tracked }: PathProgress, coverage: () => Context): PathProgress | undefined {
    this.meter.step();
    if (isUncovered(this.move)) return { trail: { context: coverage, before: trail }, pattern, tracked };
    const context = coverage();
    const left = this.isPattern ? intersect(pattern, context) : pattern;
    if (this.isPattern ? left === false : this.qualifier !== undefined && !isSubset(this.qualifier, context))
      return undefined;
    return {
      trail: { context: () => context, before: trail },
      pattern: left,
      tracked: tracked.map((each) => intersect(each, context)),
    };
  }

  facets(from: MqlMatch, emit: (match: MqlMatch, edge: ContextEdge) => boolean, explicit?: Specifier): boolean {
    const { coverage } = this.moem;
    const part = explicit && this.resolve(explicit);
    const partIsPattern = explicit !== undefined && explicit.pattern;
    const fits = ({ explicit: context }: ContextEdge): boolean =>
      part === undefined || (partIsPattern ? meets(part, context) : isSubset(part, context));
    return (from.edge ? [from.edge] : coverage.contextEdges(from.entity, this.span)).some((edge) => {
      const progress = fits(edge)
        ? this.pass(from.progress, () => coverage.ofContextEdge(from.entity, edge))
        : undefined;
      return progress !== undefined && emit(from.with({ edge, progress }), edge);
    });
  }

  /** Follows the entity edges of a facet or, from an entity, those of all its facets. */
  edges(from: MqlMatch, emit: Emit): boolean {
    const { coverage } = this.moem;
    const follow = (object: MoemObject, [first, last]: Interval, holding: (edge: Edge) => Context): boolean => {
      const edges =
        this.toVisit?.(object)?.filter(({ from, until }) => from <= last && until >= first) ??
        object.edgesDuring(first, last);
      this.meter.step(edges.length >> 2);
      return edges.some((edge) => {
        if (
          edge.until < this.span[0] ||
          (this.matchers.length && !this.matchers.some((matches) => matches(edge.label)))
        )
          return false;
        const progress = this.pass(from.progress, () => holding(edge));
        return progress !== undefined && emit(new MqlMatch(this.moem, edge.child, undefined, edge.label, progress));
      });
    };
    const facet = from.edge?.facet;
    if (facet) return follow(facet.object, [facet.at, facet.at], (edge) => coverage.ofEntityEdge(facet, edge));
    if (from.entity.multidimensional || !isUncovered(this.move))
      return this.facets(from, (each) => this.edges(each, emit));
    return follow(from.entity, this.span, (edge) =>
      intersect(
        intersect(coverage.inheritedByEntity(from.entity), period(edge.from, edge.until)),
        coverage.covered(edge.child),
      ),
    );
  }

  /**
   * The step `#`. It emits the start, and each entity below it once for each coverage that a qualifier needs to tell
   * apart.
   */
  closure(from: MqlMatch, emit: Emit): boolean {
    const seen = new Map<object, Set<string>>();
    const pending = [from];
    for (let match = pending.pop(); match; match = pending.pop()) {
      let states = seen.get(match.identity);
      if (!states) {
        states = new Set();
        seen.set(match.identity, states);
      }
      const { pattern, tracked } = match.progress;
      const state = isUncovered(this.move) ? '' : formatJson([pattern, tracked]);
      if (states.has(state)) continue;
      states.add(state);
      if (emit(match)) return true;
      const found: MqlMatch[] = [];
      this.edges(match, (next) => {
        found.push(next);
        return false;
      });
      for (let i = found.length - 1; i >= 0; i--) pending.push(found[i]!);
    }
    return false;
  }
}
