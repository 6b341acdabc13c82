import { type Document, isAtom, membersOf, SEQUENCE } from '../oem/document.js';
import { ITEM, type OemNode } from '../oem/graph.js';
import { type Atom, C } from '../oem/value.js';
import type { LabelPath } from './rules.js';

function sameDocument(a: Document, b: Document): boolean {
  if (isAtom(a) || isAtom(b)) return a === b;
  if (Array.isArray(a) || Array.isArray(b))
    return (
      Array.isArray(a) &&
      Array.isArray(b) &&
      a.length === b.length &&
      a.every((member, i) => sameDocument(member, b[i]!))
    );
  const labels = Object.keys(a);
  let next = 0;
  for (const label in b) {
    if (label !== labels[next]) return false;
    if (a[label] !== b[label] && !sameDocument(a[label]!, b[label]!)) return false;
    next++;
  }
  return next === labels.length && !b[SEQUENCE];
}

/**
 * Whether the object equals the document exactly, order and shape included. A record that a checkpoint still holds as a
 * document (`content`) is compared as that, so that its objects need not be built.
 */
export function identical(node: OemNode, document: Document): boolean {
  if (typeof document !== 'object' || document === null) return node.value === document;
  if (node.value !== C) return false;
  const { content } = node as { content?: Document };
  if (content !== undefined) return sameDocument(content, document);
  const { arcs, shape } = node;
  if (Array.isArray(document)) {
    if (shape !== 'list' || arcs.length !== document.length) return false;
    for (let i = 0; i < arcs.length; i++) {
      const arc = arcs[i];
      if (arc?.label !== ITEM || !identical(arc.child, document[i]!)) return false;
    }
    return true;
  }
  if (typeof shape === 'string' || document[SEQUENCE]) return false;
  let next = 0;
  let lists = 0;
  let position = 0;
  for (const label in document) {
    const value = document[label]!;
    if (Array.isArray(value)) {
      const list = shape[lists++];
      if (list?.[0] !== label || list[1] !== position) return false;
      for (const member of value) {
        const arc = arcs[next++];
        if (arc?.label !== label || !identical(arc.child, member)) return false;
      }
    } else {
      const arc = arcs[next++];
      if (arc?.label !== label || (arc.child.value !== value && !identical(arc.child, value))) return false;
    }
    position++;
  }
  return next === arcs.length && lists === shape.length;
}

export function canonicalAtom(atom: Atom): string {
  if (typeof atom === 'string') return JSON.stringify(atom);
  return typeof atom === 'number' && Number.isInteger(atom) && Math.abs(atom) >= 1e21
    ? String(BigInt(atom))
    : String(atom);
}

/** A text that two documents share exactly when a diff between them has no operation. */
export function canonical(document: Document, labelPath: LabelPath): string {
  if (isAtom(document)) return canonicalAtom(document);
  const parts: string[] = [];
  for (const [label, members] of membersOf(document)) {
    if (!members.length) continue;
    const inner = labelPath.within(document, label);
    const texts = members.map((member) => canonical(member, inner));
    parts.push(`${label.length}:${label}[${(inner.ordered ? texts : texts.sort()).join()}]`);
  }
  return `{${parts.sort().join()}}`;
}
