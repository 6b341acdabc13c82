import { type Document, getField, isAtom, isFields } from '../oem/document.js';
import { childOf, type OemNode, TEXT, valueOf } from '../oem/graph.js';
import { extract } from '../oem/patterns.js';
import { type Atom, C } from '../oem/value.js';

/** A field of a key, or the part of its value that a pattern finds. */
export type KeyField = string | { readonly field: string; readonly pattern: string };

export const fieldOf = (part: KeyField): string => (typeof part === 'string' ? part : part.field);

/** A field's value in a document. An element counts as its text; a label with a dot in it wins over a path. */
export function fieldOfDocument(record: Document | undefined, field: string): Atom | undefined {
  if (!isFields(record)) return field === TEXT && isAtom(record) ? record : undefined;
  const first = (label: string): Document | undefined => {
    const value = getField(record, label);
    return Array.isArray(value) ? value[0] : value;
  };
  const value = first(field);
  if (value !== undefined) return isAtom(value) ? value : fieldOfDocument(value, TEXT);
  const dot = field.indexOf('.');
  return dot < 0 ? undefined : fieldOfDocument(first(field.slice(0, dot)), field.slice(dot + 1));
}

/** A field's value in a stored record, by the same rules as `fieldOfDocument`. */
export function fieldOfNode(record: OemNode | undefined, field: string): Atom | undefined {
  if (!record) return undefined;
  if (record.value !== C) return field === TEXT ? record.value : undefined;
  const child = childOf(record, field);
  if (child) {
    const value = valueOf(child);
    return value === C ? undefined : value;
  }
  const dot = field.indexOf('.');
  return dot < 0 ? undefined : fieldOfNode(childOf(record, field.slice(0, dot)), field.slice(dot + 1));
}

/**
 * A record's key as text, so that an id that turns from 7 into "7" is the same id. Returns undefined if the record has
 * no key.
 */
export function keyOf<R>(
  record: R,
  fields: readonly KeyField[],
  read: (record: R, field: string) => Atom | undefined,
): string | undefined {
  const parts = fields.map((part) => {
    const value = String(read(record, fieldOf(part)) ?? '');
    return typeof part === 'string' ? value : (extract(value, part.pattern) ?? value);
  });
  if (parts.length === 1) return parts[0] || undefined;
  return parts.some(Boolean) ? JSON.stringify(parts) : undefined;
}

/** A stored record's key as people read it. Returns undefined if the record has none of the fields. */
export function describeKey(record: OemNode, fields: readonly KeyField[]): string | undefined {
  const values = fields.map((field) => keyOf(record, [field], fieldOfNode) ?? '');
  return values.some(Boolean) ? values.filter(Boolean).join(', ') : undefined;
}
