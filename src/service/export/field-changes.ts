// What differs between two versions of a record.
import { type Document, isAtom } from '../../oem/document.js';
import { formatJson, parseJson } from '../../oem/json.js';
import { sameValue } from '../../oem/value.js';
import { type FieldValue, type FieldValues, type FlatField, isJsonText } from './fields.js';

/** A value is undefined where the record lacks the field. */
export interface FlatFieldChange {
  readonly field: FlatField;
  /** A new order within a list is no change to qss, but it does give the field another text. */
  readonly event: 'changed' | 'reordered';
  readonly old: FieldValue | undefined;
  readonly new: FieldValue | undefined;
}

/** A text that is the same for documents that differ only in the order of their keys and of their lists' members. */
function unordered(document: Document): string {
  if (isAtom(document)) return formatJson(document);
  if (Array.isArray(document)) return `[${document.map(unordered).sort().join()}]`;
  const entries = Object.entries(document).map(([label, value]) => `${formatJson(label)}:${unordered(value)}`);
  return `{${entries.sort().join()}}`;
}

function eventBetween(old: FieldValue | undefined, now: FieldValue): FlatFieldChange['event'] | undefined {
  if (!isJsonText(old) || !isJsonText(now)) return sameValue(old, now) ? undefined : 'changed';
  if (old.json === now.json) return undefined;
  const isReordered =
    old.json.length === now.json.length &&
    unordered(parseJson(old.json, Infinity)) === unordered(parseJson(now.json, Infinity));
  return isReordered ? 'reordered' : 'changed';
}

export function flatFieldChanges(before: FieldValues, after: FieldValues): FlatFieldChange[] {
  const changes: FlatFieldChange[] = [];
  for (const [field, value] of after) {
    const old = before.get(field);
    const event = eventBetween(old, value);
    if (event) changes.push({ field, event, old, new: value });
  }
  for (const [field, old] of before)
    if (!after.has(field)) changes.push({ field, event: 'changed', old, new: undefined });
  return changes;
}
