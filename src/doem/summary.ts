import { holdsList } from '../oem/graph.js';
import { parseTime } from '../oem/time.js';
import { type Atom, C, isNumeric, parseNumber, type Value } from '../oem/value.js';
import type { Doem } from './doem.js';
import type { DoemNode } from './node.js';

/** What a history has held at one path of labels. */
export interface LabelSummary {
  readonly path: readonly string[];
  /** The types of the values, the commonest first. */
  readonly types: readonly string[];
  readonly list: boolean;
  /** How many objects are at the path in the current snapshot. */
  readonly now: number;
  /** How many objects have ever been at the path. */
  readonly ever: number;
  readonly updates: number;
  readonly example: Atom | undefined;
}

/** The label that stands for all of an object's labels, where there are so many that they must be data. */
export const ANY_LABEL = '%';
const MOST_LABELS = 200;

function typeOf(value: Value): string {
  if (typeof value === 'string') {
    if (parseNumber(value) !== undefined) return 'numeric text';
    return parseTime(value) === undefined ? 'text' : 'time text';
  }
  if (value === C) return 'object';
  if (value === null) return 'null';
  return isNumeric(value) ? 'number' : 'boolean';
}

/**
 * Summarizes every path of labels that the history has had, parents first. A shared object's arcs count under the first
 * path that reaches it.
 */
export function summarizeLabels(doem: Doem): LabelSummary[] {
  const summaries: LabelSummary[] = [];
  const seen = new Set([doem.root]);
  const pending = [{ path: [] as string[], list: false, nodes: new Map([[doem.root, true]]) }];
  for (let group = pending.pop(); group; group = pending.pop()) {
    const { path, list } = group;
    const nodes = withFacets(group.nodes);
    if (path.length) summaries.push(summarize(path, list, nodes));
    const parents = [...nodes].filter(([node]) => (!path.length && node === doem.root) || !seen.has(node));
    for (const [node] of parents) seen.add(node);
    const labels = new Set(parents.flatMap(([node]) => node.allArcs().map(({ label }) => label)));
    const children = new Map<string, typeof group>();
    for (const [node, live] of parents) {
      for (const { label, child, present } of node.allArcs()) {
        const name = labels.size > MOST_LABELS ? ANY_LABEL : label;
        let inner = children.get(name);
        if (!inner) {
          inner = { path: [...path, name], list: false, nodes: new Map() };
          children.set(name, inner);
        }
        inner.list ||= holdsList(node.shape, label) || node.labelled(label).length > 1;
        inner.nodes.set(child, inner.nodes.get(child) === true || (live && present));
      }
    }
    pending.push(...[...children.values()].reverse());
  }
  return summaries;
}

/** Replaces each entity with its facets. The maps' values say whether an object is in the current snapshot. */
function withFacets(nodes: ReadonlyMap<DoemNode, boolean>): Map<DoemNode, boolean> {
  const all = new Map(nodes);
  for (const [node, live] of all) {
    for (const { child, present } of node.shape === 'facets' ? node.allArcs() : [])
      all.set(child, all.get(child) === true || (live && present));
  }
  return new Map([...all].filter(([node]) => node.shape !== 'facets'));
}

function summarize(path: readonly string[], list: boolean, nodes: ReadonlyMap<DoemNode, boolean>): LabelSummary {
  const types = new Map<string, number>();
  let example: Atom | undefined;
  let now = 0;
  let updates = 0;
  for (const [node, live] of nodes) {
    const values: Value[] = [node.value, ...(node.updates ?? []).map(({ old }): Value => old)];
    for (const value of values) {
      types.set(typeOf(value), (types.get(typeOf(value)) ?? 0) + 1);
      if (value !== C && value !== '') example ??= value ?? undefined;
    }
    now += Number(live);
    updates += node.updates?.length ?? 0;
  }
  return {
    path,
    types: [...types].sort((a, b) => b[1] - a[1]).map(([type]) => type),
    list,
    now,
    ever: nodes.size,
    updates,
    example,
  };
}
