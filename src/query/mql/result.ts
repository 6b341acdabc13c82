import { type Context, intersect, union } from '../../moem/context.js';
import type { Moem } from '../../moem/moem.js';
import type { DataGraph } from '../../moem/mssd.js';
import { Reduction } from '../../moem/reduction.js';
import { toGraph } from '../../oem/document.js';
import { NO_LISTS, type OemArc, type OemNode } from '../../oem/graph.js';
import { formatJson } from '../../oem/json.js';
import { C } from '../../oem/value.js';
import { Construct, type Datum, members, printDatum } from '../datum.js';
import { contextOfLabel } from './functions.js';
import { MqlMatch } from './match.js';

/**
 * The rows as one multidimensional data graph. An object comes with all that it reaches, unless `holding` has reduced
 * it.
 */
export function resultGraph(rows: readonly Construct[], moem: Moem): DataGraph {
  const reductions = new Map<string, Reduction>();
  let made = 0;
  const contextsOf = (arcs: readonly OemArc[]): Context[] | undefined => {
    const contexts = arcs.map(({ label }) => contextOfLabel(label, moem));
    return arcs.length && contexts.every((context) => context !== undefined) ? contexts : undefined;
  };
  const newId = (): string => `r${made++}`;

  /** Whether the arcs are all labelled with contexts, no two of which share a world. */
  function exclusive(arcs: readonly OemArc[]): boolean {
    const contexts = contextsOf(arcs);
    if (!contexts) return false;
    let earlier: Context = false;
    for (const context of contexts) {
      if (intersect(earlier, context) !== false) return false;
      earlier = union(earlier, context);
    }
    return true;
  }

  function reductionTo(worlds: Context): Reduction {
    const key = formatJson(worlds);
    let reduction = reductions.get(key);
    if (!reduction) {
      reduction = new Reduction(moem, worlds, reductions.size ? `_v${reductions.size}` : '');
      reductions.set(key, reduction);
    }
    return reduction;
  }

  function nodeOf(datum: Exclude<Datum, readonly Datum[]>): OemNode | undefined {
    if (datum instanceof Construct) return construct([datum]);
    if (!(datum instanceof MqlMatch)) return { ...toGraph(printDatum(datum)), id: newId() };
    const reduction = reductionTo(datum.worlds);
    return datum.edge ? reduction.ofFacet(datum.edge.facet) : reduction.ofEntity(datum.entity);
  }

  function construct(parts: readonly Construct[]): OemNode {
    const arcs: OemArc[] = [];
    const entities = new Map<string, OemArc[]>();
    const seen = new Map<OemNode, Set<string>>();
    for (const [label, value] of parts.flatMap(({ fields }) => fields)) {
      for (const member of members(value)) {
        const child = nodeOf(member);
        if (!child) continue;
        const labels = seen.get(child) ?? new Set<string>();
        if (labels.has(label)) continue;
        labels.add(label);
        seen.set(child, labels);
        // The facets that rows construct under one label are those of one entity, as long as no two share a world.
        const built = member instanceof Construct && child.shape === 'facets';
        const earlier = built ? entities.get(label) : undefined;
        if (earlier && exclusive([...earlier, ...child.arcs])) earlier.push(...child.arcs);
        else {
          arcs.push({ label, child });
          if (built) entities.set(label, child.arcs as OemArc[]);
        }
      }
    }
    return { id: newId(), value: C, arcs, shape: contextsOf(arcs) ? 'facets' : NO_LISTS };
  }

  return { root: construct(rows), dimensions: moem.space.dimensions };
}
