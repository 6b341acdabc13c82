import type { Dimension } from '../oem/change.js';
import { type Document, isAtom, isFields, membersOf } from '../oem/document.js';
import { bare, NO_LISTS, type OemArc, type OemNode, type Shape, UNIVERSAL } from '../oem/graph.js';
import { formatJson } from '../oem/json.js';
import { C } from '../oem/value.js';
import { type Context, intersect, unionOf } from './context.js';
import type { DataGraph } from './mssd.js';
import { Space } from './space.js';

/** A value for each dimension. */
export type World = Readonly<Record<string, string>>;

/** For each member of `next`, the index in `known` of the same record in other worlds, or a negative number. */
export type Matcher = (known: readonly Document[], next: readonly Document[], path: string) => ArrayLike<number>;

/** What some worlds hold at one position in the document. */
interface Variant {
  readonly context: Context;
  readonly document: Document;
}

type Variants = [Variant, ...Variant[]];

export function worldsOf(dimensions: readonly Dimension[]): World[] {
  return dimensions.reduce<World[]>(
    (worlds, { name, values }) => worlds.flatMap((world) => values.map((value) => ({ ...world, [name]: value }))),
    [{}],
  );
}

/**
 * Merges the documents of several worlds into one multidimensional graph. What the worlds have in common is held once.
 */
export function mergeWorlds(
  dimensions: readonly Dimension[],
  documents: readonly (readonly [World, Document])[],
  match: Matcher,
): DataGraph {
  const space = new Space(dimensions, 'dates');
  let nextId = 0;
  const contextOf = (variants: readonly Variant[]): Context => unionOf(variants.map(({ context }) => context));

  function records(lists: readonly { context: Context; members: Document[] }[], path: string): Variants[] {
    const found: Variants[] = [];
    for (const { context, members } of lists) {
      const partners = match(
        found.map(([first]) => first.document),
        members,
        path,
      );
      members.forEach((document, i) => {
        const partner = partners[i]!;
        const record = partner < 0 ? undefined : found[partner];
        if (record) record.push({ context, document });
        else found.push([{ context, document }]);
      });
    }
    return found;
  }

  function facet(variants: Variants, path: string): OemNode {
    const { document: first } = variants[0];
    if (isAtom(first)) return { id: nextId++, value: first, arcs: [], shape: NO_LISTS };
    const labels = new Map<string, { context: Context; members: Document[] }[]>();
    const lists = new Set<string>();
    for (const { context, document } of variants) {
      for (const [label, members] of isAtom(document) ? [] : membersOf(document)) {
        labels.set(label, [...(labels.get(label) ?? []), { context, members }]);
        if (!isFields(document) || Array.isArray(document[label])) lists.add(label);
      }
    }
    const arcs = [...labels].flatMap(([label, held]): OemArc[] => {
      const inner = path ? `${path}.${label}` : label;
      // A label that holds no list has one member in each world, and together these are one entity.
      const entities = lists.has(label)
        ? records(held, inner)
        : [held.flatMap(({ context, members }) => members.map((document) => ({ context, document })))];
      return entities.map((each) => ({ label, child: entity(each, inner, !path) }));
    });
    const shape: Shape = Array.isArray(first)
      ? 'list'
      : [...labels.keys()].flatMap((label, i) => (lists.has(label) ? [[label, i] as const] : []));
    return { id: nextId++, value: C, arcs, shape };
  }

  /**
   * Builds the entity for the variants. An `outermost` entity's contexts name every value, so that nothing holds in a
   * world that is later added to the settings.
   */
  function entity(variants: readonly Variant[], path: string, outermost: boolean): OemNode {
    const groups = new Map<string, Variants>();
    for (const variant of variants) {
      const { document } = variant;
      // An object with no arcs is a leaf. Merged with an object that has arcs, it would vanish from its own worlds.
      const leaf = isAtom(document) || membersOf(document).every(([, members]) => !members.length);
      let kind = Array.isArray(document) ? 'a list' : 'an object';
      if (leaf && (path || isAtom(document))) kind = formatJson(document);
      const group = groups.get(kind);
      if (group) group.push(variant);
      else groups.set(kind, [variant]);
    }
    if (!path && groups.size === 1) {
      const [only] = groups.values();
      if (only && !isAtom(only[0].document)) return facet(only, path);
    }
    const arcs = [...groups.values()].map((group) => ({
      label: outermost ? space.spell(contextOf(group)) : space.format(contextOf(group)),
      child: facet(group, path),
    }));
    return { id: nextId++, value: C, arcs, shape: 'facets' };
  }

  const variants = documents.map(([world, document]) => ({
    context: dimensions.reduce<Context>(
      (context, { name, values }) =>
        intersect(
          context,
          space.only(
            name,
            values.findIndex((value) => value === world[name]),
          ),
        ),
      true,
    ),
    document,
  }));
  return { root: entity(variants, '', true), dimensions };
}

/**
 * Copies the graph with each plain object wrapped in an entity, so that the entity keeps its identity if the object
 * later differs between worlds.
 */
export function withEntities(root: OemNode): OemNode {
  const top = bare(root);
  const copies = new Map([[root, top]]);
  const entities = new Map<OemNode, OemNode>();
  const entityAround = (facet: OemNode): OemNode => {
    let entity = entities.get(facet);
    if (!entity) {
      entity = { id: `m_${facet.id}`, value: C, arcs: [{ label: UNIVERSAL, child: facet }], shape: 'facets' };
      entities.set(facet, entity);
    }
    return entity;
  };
  for (const [node, copy] of copies) {
    for (const { label, child } of node.arcs) {
      let facet = copies.get(child);
      if (!facet) {
        facet = bare(child);
        copies.set(child, facet);
      }
      const needsEntity = node.shape !== 'facets' && child.shape !== 'facets' && child !== root;
      copy.arcs.push({ label, child: needsEntity ? entityAround(facet) : facet });
    }
  }
  return top;
}
