// The diff of a source that is a graph: one with shared objects or cycles, or a multidimensional one.
import { type Layout, type Operation, toRuns } from '../oem/change.js';
import { toDocument } from '../oem/document.js';
import { WorkError } from '../oem/errors.js';
import {
  firstFacet,
  groupByLabel,
  holdsList,
  NO_LISTS,
  type OemArc,
  type OemNode,
  type Oid,
  sameShape,
  UNIVERSAL,
} from '../oem/graph.js';
import { C, sameValue } from '../oem/value.js';
import { type Diff, limitInferred, type Snapshot } from './diff.js';
import { canonical } from './equality.js';
import type { InferredKey, InferredKeys } from './infer.js';
import { ListMatch } from './match.js';
import { type MatchRules, LabelPath } from './rules.js';

/** How many levels of a record are compared to recognise it. */
const OUTLINE_DEPTH = 4;

const isEntity = (node: OemNode): boolean => node.shape === 'facets';

const arcKey = (label: string, child: Oid): string => JSON.stringify([label, child]);

/** The top of an object as a tree, each entity standing for its first facet. */
function outline(object: OemNode, depth = OUTLINE_DEPTH): OemNode {
  const node = firstFacet(object);
  const arcs =
    depth && !isEntity(node) ? node.arcs.map(({ label, child }) => ({ label, child: outline(child, depth - 1) })) : [];
  return { id: node.id, value: node.value, arcs, shape: isEntity(node) ? NO_LISTS : node.shape };
}

/** Matches the objects of the new graph with the objects of the old graph, from the roots down. */
class GraphMatch {
  /** For each matched new object, the old object. */
  readonly partners = new Map<OemNode, OemNode>();
  /**
   * Where the source writes a former entity as a plain object, the entity stays, with that object as its only facet.
   * This maps the arc to the plain object to the entity that wraps it.
   */
  readonly wrappers = new Map<OemArc, OemNode>();
  private readonly taken = new Set<OemNode>();
  private readonly queue: [OemNode, OemNode, LabelPath][] = [];

  constructor(private readonly inferred: Map<string, InferredKey>) {}

  run(old: OemNode, top: OemArc, rootPath: LabelPath): void {
    this.pair(old, top, rootPath);
    for (const [before, after, labelPath] of this.queue) {
      if (isEntity(after)) this.matchFacets(before.arcs, after.arcs, labelPath);
      else {
        const groups = groupByLabel(before.arcs);
        for (const [label, arcs] of groupByLabel(after.arcs))
          this.matchMembers(groups.get(label) ?? [], arcs, holdsList(after.shape, label), labelPath.child(label));
      }
    }
  }

  private isFree = ({ child }: OemArc): boolean => !this.taken.has(child) && !this.partners.has(child);

  private pair(old: OemNode, arc: OemArc, labelPath: LabelPath): void {
    if (this.taken.has(old) || this.partners.has(arc.child)) return;
    if (isEntity(arc.child) && !isEntity(old))
      return this.matchFacets([{ label: UNIVERSAL, child: old }], arc.child.arcs, labelPath);
    if (isEntity(old) && !isEntity(arc.child))
      this.wrappers.set(arc, { id: old.id, value: C, arcs: [{ ...arc, label: UNIVERSAL }], shape: 'facets' });
    const next = this.wrappers.get(arc) ?? arc.child;
    this.partners.set(next, old);
    this.taken.add(old);
    this.queue.push([old, next, labelPath]);
  }

  /** Pairs old and new facets: first by equal context, then by equal content, then any two that are both complex. */
  private matchFacets(olds: readonly OemArc[], news: readonly OemArc[], labelPath: LabelPath): void {
    const content = ({ child }: OemArc): string => canonical(toDocument(outline(child)), labelPath);
    const context = ({ label }: OemArc): string => label;
    // All complex objects share this trait, and an atomic object shares it with no other.
    const complexity = ({ child }: OemArc): true | OemNode => child.value === C || child;
    for (const trait of [context, content, complexity]) {
      const left = new Map(
        olds
          .filter(this.isFree)
          .toReversed()
          .map((arc) => [trait(arc), arc.child]),
      );
      for (const arc of left.size ? news.filter(this.isFree) : []) {
        const old = left.get(trait(arc));
        if (old && isEntity(old) === isEntity(arc.child)) this.pair(old, arc, labelPath);
      }
    }
  }

  private matchMembers(
    allOlds: readonly OemArc[],
    allNews: readonly OemArc[],
    listed: boolean,
    labelPath: LabelPath,
  ): void {
    const olds = allOlds.filter(this.isFree);
    const news = allNews.filter(this.isFree);
    const firstOld = olds[0];
    const firstNew = news[0];
    if (!firstOld || !firstNew) return;
    if (allOlds.length === 1 && allNews.length === 1 && !listed && !labelPath.key)
      return this.pair(firstOld.child, firstNew, labelPath);
    const documents = news.map(({ child }) => toDocument(outline(child)));
    const listMatch = new ListMatch(
      olds.map(({ child }) => outline(child)),
      documents,
      labelPath,
      this.inferred,
    );
    news.forEach((arc, i) => {
      const old = listMatch.partnerOf(i, olds);
      if (old) this.pair(old.child, arc, labelPath);
    });
  }
}

/** The edit that turns the snapshot into the graph. Between multidimensional graphs, its operations are MOEM's. */
export function diffGraph(snapshot: Snapshot, graph: OemNode, rules: MatchRules = {}, known?: InferredKeys): Diff {
  const inferred = new Map(known);
  const match = new GraphMatch(inferred);
  const top = { label: '', child: graph };
  const blank = snapshot.nextId <= 1 && !isEntity(snapshot.root);
  if (blank) match.partners.set(graph, snapshot.root);
  else if (isEntity(graph) && !isEntity(snapshot.root))
    throw new WorkError('its root has become multidimensional, which the root of a history cannot');
  else match.run(snapshot.root, top, new LabelPath(rules));

  const ops: Operation[] = [];
  const layouts: Layout[] = [];
  let { nextId } = snapshot;
  const ids = new Map<OemNode, Oid>();
  const idOf = (arc: OemArc): Oid => {
    const node = match.wrappers.get(arc) ?? arc.child;
    let id = ids.get(node);
    if (id === undefined) {
      const old = match.partners.get(node);
      id = old ? old.id : nextId++;
      ids.set(node, id);
      if (!old) ops.push(['creNode', id, node.value]);
    }
    return id;
  };
  idOf(top);
  for (const [node, id] of ids) {
    const old = match.partners.get(node);
    if (old && !sameValue(old.value, node.value)) ops.push(['updNode', id, node.value]);
    const before = new Set(old?.arcs.map(({ label, child }) => arcKey(label, child.id)));
    const after = new Set<string>();
    for (const arc of node.arcs) {
      const child = idOf(arc);
      const key = arcKey(arc.label, child);
      if (!after.has(key) && !before.has(key)) ops.push(['addArc', id, arc.label, child]);
      after.add(key);
    }
    for (const { label, child } of old?.arcs ?? [])
      if (!after.has(arcKey(label, child.id))) ops.push(['remArc', id, label, child.id]);
    // Once the operations are applied, the arcs that stayed come first and the added arcs follow.
    const staying = new Map([...before].filter((key) => after.has(key)).map((key, i) => [key, i]));
    let added = staying.size;
    const order = toRuns([...after].map((key) => staying.get(key) ?? added++));
    if (order) layouts.push([id, node.shape, order]);
    else if (!sameShape(old?.shape ?? NO_LISTS, node.shape)) layouts.push([id, node.shape]);
  }
  return { ops, layouts, inferred: limitInferred(inferred) };
}
