// A whole page by its markup, which is how it is read with neither `select` nor `extract`.
import { type AnyNode, type Element, isTag } from 'domhandler';
import { type Document, type Fields, getField, keepSequence, setField } from '../../oem/document.js';
import { TEXT } from '../../oem/graph.js';
import { collapse, isInline, isVisible, rawText, textOf } from './dom.js';
import { readTable } from './html-table.js';

/** What a page has several of, and so a list even while it has one. */
const LISTED = /^(li|article|option|dt|dd)$/;

/** How far a heading's reach goes: up to the next one of its rank or a higher. A term reaches over its descriptions. */
const rankOf = (name: string): number | undefined =>
  name === 'dt' ? 7 : /^h[1-6]$/.test(name) ? Number(name[1]) : undefined;
const holdsTable = (node: AnyNode): boolean => isTag(node) && (node.name === 'table' || node.children.some(holdsTable));

interface Section {
  readonly label: string;
  readonly rank: number;
  text: string;
  readonly parts: (Section | { label: string; document: Document })[];
}

function documentOf({ text, parts }: Section): Document | undefined {
  const fields: Fields = {};
  const labels: string[] = [];
  for (const part of parts) {
    const [{ label }, inner] = [part, 'document' in part ? part.document : documentOf(part)];
    if (inner === undefined) continue;
    const earlier = getField(fields, label);
    labels.push(label);
    if (Array.isArray(earlier)) earlier.push(inner);
    else setField(fields, label, earlier !== undefined ? [earlier, inner] : LISTED.test(label) ? [inner] : inner);
  }
  const own = collapse(text);
  if (!labels.length) return own || undefined;
  if (own) fields[TEXT] = own;
  keepSequence(fields, own ? [...labels, TEXT] : labels);
  return fields;
}

/**
 * The blocks within an element, under their tags' names, and its own text; nothing if it shows no text. Order is no
 * change, so what follows a heading stands within it: moving to another heading is then one.
 */
export function structureOf(element: Element): Document | undefined {
  if (element.name === 'table' && !element.children.some(holdsTable)) {
    const { records, caption } = readTable(element);
    if (records.size) return { ...(caption && { caption }), tr: [...records.values()] };
  }
  const top: Section = { label: '', rank: 0, text: '', parts: [] };
  const open = [top];
  for (const child of element.children) {
    const block = isTag(child) && isVisible(child) && !isInline(child);
    top.text += block ? ' ' : rawText(child);
    if (!block) continue;
    const [label, rank] = [child.name, rankOf(child.name)];
    while (rank !== undefined && open.at(-1)!.rank >= rank) open.pop();
    const document = rank === undefined ? structureOf(child) : undefined;
    if (document !== undefined) open.at(-1)!.parts.push({ label, document });
    if (rank === undefined) continue;
    const heading = { label, rank, text: textOf(child), parts: [] };
    open.at(-1)!.parts.push(heading);
    open.push(heading);
  }
  return documentOf(top);
}
