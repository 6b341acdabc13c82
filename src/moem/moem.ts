import { type Arrangement, rearrangementTo, renumber } from '../oem/arrangement.js';
import { applyRuns, type ChangeSet, type Edit, type Origin } from '../oem/change.js';
import { listedLabels, type Oid, TEXT } from '../oem/graph.js';
import type { Clock, Time } from '../oem/time.js';
import { FIRST, LAST } from './context.js';
import { Coverage } from './coverage.js';
import { type Edge, type Facet, MoemObject, NO_EDGES } from './object.js';
import { mergeDimensions, Space } from './space.js';

/** The history of an OEM or MOEM database as an MOEM with the dimension `d`, kept up to date one change set at a time. */
export class Moem {
  readonly root: MoemObject;
  readonly times: Time[] = [];
  /** The objects that each change set updated, and those whose edges it added or removed, oldest first. */
  readonly changed: { readonly at: Time; readonly updated: MoemObject[]; readonly moved: MoemObject[] }[] = [];
  /** The labels that the history has ever had: anywhere, and on the root. */
  readonly vocabulary = { all: new Set<string>(), root: new Set<string>() };
  space: Space;
  /** Whether the source has dimensions of its own. */
  multidimensional = false;
  /** False once any object has had two edges into it. */
  isTree = true;
  private readonly objects = new Map<Oid, MoemObject>();
  private readonly rootId: Oid;
  private cachedCoverage: Coverage | undefined;

  constructor(origin: Origin) {
    this.space = new Space([], origin.clock);
    this.rootId = origin.root;
    for (const kind of ['all', 'root'] as const)
      for (const label of origin.vocabulary?.[kind] ?? []) this.vocabulary[kind].add(label);
    this.edit(origin, FIRST);
    this.root = this.requireObject(origin.root);
  }

  get clock(): Clock {
    return this.space.clock;
  }

  /** Inherited contexts and coverages. They are worked out when asked for, and only for what is asked. */
  get coverage(): Coverage {
    this.cachedCoverage ??= new Coverage(this);
    return this.cachedCoverage;
  }

  object(id: Oid): MoemObject | undefined {
    return this.objects.get(id);
  }

  allObjects(): Iterable<MoemObject> {
    return this.objects.values();
  }

  apply(changeSet: ChangeSet): void {
    this.edit(changeSet, changeSet.at);
    this.times.push(changeSet.at);
    const updated: MoemObject[] = [];
    const moved: MoemObject[] = [];
    for (const op of changeSet.ops) {
      if (op[0] === 'updNode') updated.push(this.requireObject(op[1]));
      else if (op[0] === 'addArc' || op[0] === 'remArc') moved.push(this.requireObject(op[3]));
    }
    if (changeSet.ops.length) this.changed.push({ at: changeSet.at, updated, moved });
  }

  /** Looks up an object that a valid edit names, and that therefore exists. */
  private requireObject(id: Oid): MoemObject {
    const object = this.objects.get(id);
    if (!object) throw new Error(`the history has no object ${id}`);
    return object;
  }

  /**
   * Applies an edit as in section 4.1 of the paper, except that a new facet shares the previous facet's edges, where
   * the paper copies them.
   */
  private edit({ ops, layouts, dimensions }: Edit, at: Time): void {
    if (ops.length || dimensions) this.cachedCoverage = undefined;
    if (dimensions) {
      this.space = new Space(mergeDimensions(this.space.dimensions, dimensions), this.space.clock);
      this.multidimensional = true;
    }
    const created = new Set<MoemObject>();
    for (const op of ops) {
      if (op[0] !== 'creNode') continue;
      const object = new MoemObject(op[1], op[2]);
      this.objects.set(object.id, object);
      created.add(object);
    }

    const newFacet = (object: MoemObject): Facet => {
      const latest = object.latestFacet;
      if (created.has(object) || latest.at === at) return latest;
      const facet = { ...latest, at };
      object.facets.push(facet);
      latest.until = at - 1;
      return facet;
    };
    const before = new Map<MoemObject, Arrangement<Edge>>();
    const editableArcs = (object: MoemObject): Edge[] => {
      // A new object has no earlier arrangement to keep.
      if (created.has(object)) {
        if (object.arcs === NO_EDGES) object.arcs = [];
      } else if (!before.has(object)) {
        before.set(object, { arcs: object.arcs, shape: object.shape });
        object.arcs = [...object.arcs];
      }
      return object.arcs as Edge[];
    };
    const added: Edge[] = [];
    for (const op of ops) {
      const object = this.requireObject(op[1]);
      if (op[0] === 'updNode') {
        newFacet(object).value = op[2];
        // An element compares as its text, so a new text gives the element a new facet too.
        for (const { label, parent, until } of object.incoming) if (label === TEXT && until === LAST) newFacet(parent);
      } else if (op[0] === 'addArc') {
        const child = this.requireObject(op[3]);
        const edge = { parent: object, label: op[2], child, from: newFacet(object).at, until: LAST, position: 0 };
        // An array that has been pushed to reserves room for sixteen more, and nearly every object has one parent.
        if (child.incoming.length) (child.incoming as Edge[]).push(edge);
        else child.incoming = [edge];
        if (child.incoming.length > 1 || child.id === this.rootId) this.isTree = false;
        editableArcs(object).push(edge);
        added.push(edge);
      } else if (op[0] === 'remArc') {
        const { incoming } = this.requireObject(op[3]);
        const edge = incoming.findLast(({ parent, label }) => parent === object && label === op[2]);
        if (!edge) throw new Error(`the history has no edge "${op[2]}" from ${op[1]} to ${op[3]} to remove`);
        newFacet(object);
        editableArcs(object);
        edge.until = at - 1;
        edge.position = -1;
        object.gone ??= [];
        object.gone.push({ at, edge });
      }
    }

    for (const object of before.keys())
      if (object.gone?.at(-1)?.at === at) object.arcs = object.arcs.filter(({ position }) => position >= 0);
    for (const [id, shape, order] of layouts) {
      const object = this.requireObject(id);
      const arcs = editableArcs(object);
      object.shape = shape;
      if (order) object.arcs = applyRuns(arcs, order);
      for (const label of listedLabels(shape)) this.addToVocabulary(object, label);
    }
    for (const { parent, label } of added) if (!parent.multidimensional) this.addToVocabulary(parent, label);
    for (const object of created) renumber(object.arcs);
    for (const [object, arrangement] of before) {
      renumber(object.arcs);
      object.rearrangements ??= [];
      object.rearrangements.push(rearrangementTo(arrangement, at));
    }
  }

  private addToVocabulary(object: MoemObject, label: string): void {
    const isRoot = ({ id, incoming }: MoemObject, depth: number): boolean =>
      id === this.rootId ||
      (depth > 0 && incoming.some(({ parent }) => parent.multidimensional && isRoot(parent, depth - 1)));
    this.vocabulary.all.add(label);
    if (isRoot(object, this.multidimensional ? 4 : 0)) this.vocabulary.root.add(label);
  }
}
