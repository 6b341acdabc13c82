import { firstFacet, holdsList, type OemNode, UNIVERSAL } from '../oem/graph.js';
import { nameOf } from '../oem/naming.js';
import { C } from '../oem/value.js';
import type { DoemArc, DoemNode } from './node.js';

/**
 * A shortest path from `from` down to `node`, which prefers present arcs to removed arcs. It is empty if there is no
 * path.
 */
export function arcsTo(node: DoemNode, from: DoemNode): DoemArc[] {
  const towardsNode = new Map<DoemNode, DoemArc | undefined>([[node, undefined]]);
  for (const [current] of towardsNode) {
    if (current === from) break;
    const incoming = [...current.incoming()].reverse().sort((a, b) => Number(b.present) - Number(a.present));
    for (const arc of incoming) if (!towardsNode.has(arc.parent)) towardsNode.set(arc.parent, arc);
  }
  const arcs: DoemArc[] = [];
  for (let arc = towardsNode.get(from); arc; arc = towardsNode.get(arc.child)) arcs.push(arc);
  return arcs;
}

/** The dotted labels of some arcs, such as `restaurant.price`. */
export const labelPathOf = (arcs: readonly DoemArc[]): string => arcs.map(({ label }) => label).join('.');

/** Names a record that stands at a dotted path, where the caller knows its key. */
export type Namer = (record: OemNode, path: string) => string | undefined;

const LONGEST_NAME = 80;

/** An arc of a path and, if the arc leads to a member of a list, that member's name. */
export interface PathStep {
  readonly label: string;
  readonly name?: string | undefined;
  /** Whether the arc leads to a facet, so that its label is a context. */
  readonly isContext?: boolean;
}

/** Turns arcs into the steps of a path. A record that has no name is named by its position. */
export function stepsOf(arcs: readonly DoemArc[], namer?: Namer): PathStep[] {
  const labels: string[] = [];
  const lastParent = arcs.at(-1)?.parent;
  return arcs.flatMap(({ parent, label, child, present }): PathStep[] => {
    if (parent.shape === 'facets') {
      const passesOnlyFacet = parent.allArcs().length === 1 && parent !== lastParent;
      return passesOnlyFacet || label === UNIVERSAL ? [] : [{ label, isContext: true }];
    }
    labels.push(label);
    const siblings = parent.labelled(label);
    const listed = holdsList(parent.shape, label) || siblings.length > (present ? 1 : 0);
    const record = firstFacet(child);
    const known = namer?.(record, labels.join('.'));
    if ((!listed && known === undefined) || record.value !== C) return [{ label }];
    const name = known ?? nameOf(record);
    if (name !== undefined) return [{ label, name: String(name) }];
    return [{ label, name: present ? `#${siblings.findIndex((arc) => arc.child === child) + 1}` : undefined }];
  });
}

/** A path as people read it: `restaurant[Janta].price`. */
export function describePath(steps: readonly PathStep[]): string {
  const clipped = (name: string): string => (name.length > LONGEST_NAME ? `${name.slice(0, LONGEST_NAME)}…` : name);
  return steps
    .map(({ label, name, isContext }, i) => {
      const dot = i ? '.' : '';
      return `${isContext ? '::' : dot}${label}${name === undefined ? '' : `[${clipped(name)}]`}`;
    })
    .join('');
}

/**
 * Whether a change at the end of the steps concerns a path such as `restaurant[Janta].price`: the change is at or below
 * the path, or is to an object that contains it. The path may leave out names, the labels before them, and its first
 * steps.
 */
export function meetsPath(all: readonly PathStep[], path: string): boolean {
  const steps = all.filter(({ isContext }) => !isContext);
  const from = (index: number, rest: string): boolean => {
    const step = steps[index];
    if (!step || !rest) return true;
    const forms = step.name === undefined ? [step.label] : [step.label, step.name, `${step.label}[${step.name}]`];
    return forms.some(
      (form) => (rest === form || rest.startsWith(`${form}.`)) && from(index + 1, rest.slice(form.length + 1)),
    );
  };
  return steps.some((_, start) => from(start, path));
}
