import { C, type Value } from './value.js';

export type Oid = number | string;

/** The label of the members of a list that has no key. */
export const ITEM = 'item';

/** The label of the text of an element that also has attributes or children. */
export const TEXT = '_text';

/**
 * How an object's arcs group into lists, which OEM itself does not say. The shape `list` marks a bare list, and
 * `facets` a multidimensional node. Any other shape names the labels that hold lists, each with its position among the
 * object's keys so that an empty list keeps its place.
 */
export type Shape = 'list' | 'facets' | readonly (readonly [label: string, position: number])[];

export const NO_LISTS: Shape = [];

/** The label of a context edge that holds in every world. */
export const UNIVERSAL = '[]';

export interface OemArc {
  readonly label: string;
  readonly child: OemNode;
}

/** An object. The objects that a root reaches are an OEM database; they may be shared and form cycles. */
export interface OemNode {
  readonly id: Oid;
  readonly value: Value;
  readonly arcs: readonly OemArc[];
  readonly shape: Shape;
}

/** Normalises an identifier, so that `"5"` and `5` name the same object. */
export function toOid(name: string | number): Oid {
  return /^(0|[1-9]\d{0,14})$/.test(String(name)) ? Number(name) : String(name);
}

export function holdsList(shape: Shape, label: string): boolean {
  return typeof shape === 'string' ? shape === 'list' && label === ITEM : shape.some(([listed]) => listed === label);
}

export function listedLabels(shape: Shape): string[] {
  if (shape === 'list') return [ITEM];
  return shape === 'facets' ? [] : shape.map(([label]) => label);
}

export function sameShape(a: Shape, b: Shape): boolean {
  if (typeof a === 'string' || typeof b === 'string') return a === b;
  return (
    a.length === b.length &&
    a.every(([label, position], i) => {
      const other = b[i];
      return other !== undefined && label === other[0] && position === other[1];
    })
  );
}

/** A copy of the object with no arcs yet. */
export function bare({ id, value, shape }: OemNode): OemNode & { readonly arcs: OemArc[] } {
  return { id, value, shape, arcs: [] };
}

export function childOf(node: OemNode, label: string): OemNode | undefined {
  return node.arcs.find((arc) => arc.label === label)?.child;
}

/**
 * Returns the first facet of a multidimensional object, and any other object as it is. Any facet will do for
 * recognising an object.
 */
export function firstFacet(node: OemNode): OemNode {
  let facet = node;
  for (let hops = 0; facet.shape === 'facets' && facet.arcs[0] && hops < 8; hops++) facet = facet.arcs[0].child;
  return facet;
}

/** The value that an object compares as: its own, or its text if it is an element. */
export function valueOf(node: OemNode): Value {
  return node.value === C ? (childOf(node, TEXT) ?? node).value : node.value;
}

export function groupByLabel<A extends OemArc>(arcs: readonly A[]): Map<string, A[]> {
  const groups = new Map<string, A[]>();
  for (const arc of arcs) {
    const group = groups.get(arc.label);
    if (group) group.push(arc);
    else groups.set(arc.label, [arc]);
  }
  return groups;
}

/** Every object that the root reaches, nearest first. */
export function reachable(root: OemNode): Set<OemNode> {
  const nodes = new Set([root]);
  for (const node of nodes) for (const { child } of node.arcs) nodes.add(child);
  return nodes;
}
