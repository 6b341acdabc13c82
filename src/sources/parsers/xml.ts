import { endsWithPath } from '../../diff/rules.js';
import { type Document, type Fields, getField, isAtom, isFields, keepSequence, setField } from '../../oem/document.js';
import { TEXT } from '../../oem/graph.js';
import type { FormatOptions, TextParser } from './parser.js';
import { readTree, TEXT_NODE, type XmlElement } from './xml-tree.js';

export function elementToDocument(element: XmlElement | string, path: string, options: FormatOptions): Document {
  if (typeof element === 'string') return element.trim();
  const fields: Fields = {};
  const labels: string[] = [];
  const add = (label: string, value: Document, listed: boolean): void => {
    const earlier = getField(fields, label);
    labels.push(label);
    if (Array.isArray(earlier)) earlier.push(value);
    else if (earlier !== undefined) setField(fields, label, [earlier, value]);
    else setField(fields, label, listed ? [value] : value);
  };
  for (const [name, value] of Object.entries(element.$ ?? {})) add(`@${name}`, value, false);
  const runs = [''];
  for (const child of element.$$ ?? []) {
    const label = child['#name'];
    if (label === TEXT_NODE) {
      runs[runs.length - 1] += child['#text'] ?? '';
      continue;
    }
    const inner = `${path}.${label}`;
    add(
      label,
      elementToDocument(child, inner, options),
      options.lists.some((pattern) => endsWithPath(inner, pattern)),
    );
    runs.push('');
  }
  const text = runs
    .map((run) => run.trim())
    .filter(Boolean)
    .join(' ');
  if (!labels.length) return text;
  if (text) add(TEXT, text, false);
  keepSequence(fields, labels);
  return fields;
}

const MOST_REMEMBERED = 100;

/** The paths at which a document has lists. */
function listPathsIn(document: Document, path: string, found: Set<string>): Set<string> {
  for (const [label, value] of isFields(document) ? Object.entries(document) : []) {
    const inner = path ? `${path}.${label}` : label;
    if (Array.isArray(value)) found.add(inner);
    for (const member of Array.isArray(value) ? value : [value]) if (!isAtom(member)) listPathsIn(member, inner, found);
  }
  return found;
}

export const parse: TextParser = (text, context) => {
  const root = readTree(text, context);
  const name = root['#name'];
  const known = context.remembersLists ? (context.before.lists ?? []) : [];
  const document: Fields = {};
  setField(document, name, elementToDocument(root, name, { ...context, lists: [...context.lists, ...known] }));
  return {
    document,
    labels: [name],
    suspect: /error|fault|exception/i.test(name),
    lists: context.remembersLists
      ? [...listPathsIn(document, '', new Set(known))].slice(0, MOST_REMEMBERED)
      : undefined,
  };
};
