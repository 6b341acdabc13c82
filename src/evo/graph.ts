import { type ChangeSet, type ComplexChange, idsOf } from '../oem/change.js';
import { RequestError } from '../oem/errors.js';
import type { Oid } from '../oem/graph.js';
import { firstAfter, formatTime, START, type Time } from '../oem/time.js';
import { isPresent, withAncestors } from './ancestry.js';
import { ChangeNode, EvoObject } from './nodes.js';
import type { TimedArc, TimedGraph, TimedNode } from './source.js';

/** The evo-graph of Stavrakas and Papastefanatos. It follows a DOEM database that holds the whole history. */
export class EvoGraph<D extends TimedGraph = TimedGraph> {
  /** The change nodes, oldest first. */
  readonly changes: ChangeNode[] = [];
  readonly changeNames = new Set<string>();
  private readonly objects = new Map<TimedNode, EvoObject>();
  /** What each id stands for: a change set's basic changes, or a complex change. */
  private readonly changesById = new Map<string, readonly ChangeNode[]>();
  private cycle: { node: TimedNode; at: Time } | undefined;

  constructor(readonly doem: D) {
    if (!doem.isTree)
      this.lookForCycle(
        [...doem.allNodes()].flatMap(({ arcs }) => arcs),
        START,
      );
  }

  get root(): EvoObject {
    return this.objectOf(this.doem.root);
  }

  objectOf(node: TimedNode): EvoObject {
    let object = this.objects.get(node);
    if (!object) {
      object = new EvoObject(node);
      this.objects.set(node, object);
    }
    return object;
  }

  /** Throws if the history is not one that an evo-graph can hold. */
  requireSound(): void {
    const { cycle, doem } = this;
    if (doem.dimensions) throw new RequestError('this history is multidimensional, so it has no evo-graph; use MQL');
    if (cycle)
      throw new RequestError(
        `this history has a cycle through the object ${cycle.node.id} at ${formatTime(cycle.at, doem.clock)}, and an evo-graph has none; Chorel can ask it`,
      );
  }

  /** Adds the change nodes of a change set. The DOEM database must have just applied that change set. */
  follow(changeSet: ChangeSet): void {
    const { at, ops, changes = [] } = changeSet;
    const { cre = [], upd = [], add = [], rem = [] } = ops.length ? this.doem.annotated.at(-1)! : {};
    if (!this.doem.isTree) this.lookForCycle(add, at);
    const basic = [
      ...upd.map((node) => new ChangeNode('update', this.objectOf(node), at)),
      ...rem.map((arc) => new ChangeNode('remove', this.objectOf(arc.parent), at, { arc })),
      ...this.additions(add, changeSet),
    ];
    for (const change of basic) this.changes.push(change);
    for (const id of idsOf(changeSet, this.doem.clock)) if (basic.length) this.changesById.set(id, basic);
    this.endTimespans([...cre, ...rem.map(({ child }) => child)], at);
    if (!changes.length) return;
    const beneath = new Map<Oid, ChangeNode[]>(changes.map(([, on]) => [on, []]));
    for (const change of basic) {
      const around = withAncestors([change.object.node], (arc) => arc.present || arc.presentAt(at - 1));
      around.add(change.details.arc?.child ?? change.object.node);
      for (const node of around) beneath.get(node.id)?.push(change);
    }
    for (const [name, on] of changes) {
      const node = this.doem.node(on);
      const parts = beneath.get(on);
      if (node && parts) this.compose(name, node, parts);
    }
  }

  /** Adds a complex change. It is skipped if the graph already has its id, or does not have its object. */
  group({ change, id, on, of }: ComplexChange): void {
    const node = this.doem.node(on);
    if (!node || this.changesById.has(id)) return;
    this.changesById.set(
      id,
      this.compose(change, node, [...new Set(of.flatMap((part) => this.changesById.get(part) ?? []))], id),
    );
  }

  private compose(name: string, node: TimedNode, parts: ChangeNode[], id?: string): ChangeNode[] {
    if (!parts.length) return [];
    this.changeNames.add(name);
    const at = parts.reduce((last, part) => Math.max(last, part.at), START);
    const change = new ChangeNode(name, this.objectOf(node), at, { parts, ...(id !== undefined && { id }) });
    this.changes.splice(firstAfter(this.changes, at), 0, change);
    return [change];
  }

  /**
   * The change nodes for added arcs. The first arc to a new object is a `create`, or a `clone` if the object is a copy.
   * A clone covers all the new objects beneath it, so they get no change nodes.
   */
  private additions(arcs: readonly TimedArc[], { at, copies = [] }: ChangeSet): ChangeNode[] {
    const origins = new Map(copies);
    const copied = new Set(copies.map(([id]) => this.doem.node(id)!));
    for (const node of copied) for (const { child } of node.arcs) if (child.created === at) copied.add(child);
    const created = new Set<TimedNode>();
    return arcs.flatMap((arc) => {
      const { parent, child } = arc;
      if (copied.has(parent)) return [];
      const object = this.objectOf(parent);
      if (child.created !== at || created.has(child)) return new ChangeNode('add', object, at, { arc });
      created.add(child);
      const origin = origins.get(child.id);
      if (origin === undefined) return new ChangeNode('create', object, at, { arc });
      return new ChangeNode('clone', object, at, { arc, origin });
    });
  }

  /**
   * The incremental propagation: ends the timespans of the objects that the root no longer reaches. It goes down from
   * the objects that a change may have cut off, and stops where a timespan does not change.
   */
  private endTimespans(pending: TimedNode[], at: Time): void {
    const isReachable = (node: TimedNode): boolean => (this.objects.get(node)?.until ?? Infinity) === Infinity;
    for (const node of pending) {
      if (node === this.doem.root || !isReachable(node)) continue;
      if ([...node.incoming()].some(({ present, parent }) => present && isReachable(parent))) continue;
      this.objectOf(node).until = at - 1;
      for (const { child } of node.arcs) pending.push(child);
    }
  }

  private lookForCycle(arcs: readonly TimedArc[], at: Time): void {
    if (this.cycle) return;
    const closing = arcs.find(
      ({ parent, child }) => child.arcs.length && withAncestors([parent], isPresent).has(child),
    );
    if (closing) this.cycle = { node: closing.child, at };
  }
}
