// A whole page by its markup, which is how it is read with neither `select` nor `extract`.
import { type AnyNode, type Element, isTag } from 'domhandler';
import { type Document, type Fields, getField, keepSequence, setField } from '../../oem/document.js';
import { TEXT } from '../../oem/graph.js';
import { collapse, isInline, isVisible, rawText, textOf } from './dom.js';
import { readTable } from './html-table.js';

/** The elements that usually come several at a time, and so are read as a list even where there is only one. */
const LISTED = /^(li|article|option|dt|dd)$/;

/**
 * The rank of a heading, which applies up to the next heading of the same or a higher level.
 * A `dt` is the heading of its descriptions.
 */
const rankOf = (name: string): number | undefined =>
  name === 'dt' ? 7 : /^h[1-6]$/.test(name) ? Number(name[1]) : undefined;
const holdsTable = (node: AnyNode): boolean => isTag(node) && (node.name === 'table' || node.children.some(holdsTable));

interface HeadedSection {
  readonly label: string;
  readonly rank: number;
  text: string;
  readonly parts: (HeadedSection | { label: string; document: Document })[];
}

function documentOf({ text, parts }: HeadedSection): Document | undefined {
  const fields: Fields = {};
  const labels: string[] = [];
  for (const part of parts) {
    const { label } = part;
    const inner = 'document' in part ? part.document : documentOf(part);
    if (inner === undefined) continue;
    const earlier = getField(fields, label);
    labels.push(label);
    if (Array.isArray(earlier)) earlier.push(inner);
    else if (earlier !== undefined) setField(fields, label, [earlier, inner]);
    else setField(fields, label, LISTED.test(label) ? [inner] : inner);
  }
  const own = collapse(text);
  if (!labels.length) return own || undefined;
  if (own) fields[TEXT] = own;
  keepSequence(fields, own ? [...labels, TEXT] : labels);
  return fields;
}

/**
 * The blocks within an element, under their tags' names, and its own text. Returns undefined if the element shows no
 * text. A new order is no change, so what follows a heading is nested in that heading: a move to another heading is
 * then a change.
 */
export function structureOf(element: Element): Document | undefined {
  if (element.name === 'table' && !element.children.some(holdsTable)) {
    const { records, caption } = readTable(element);
    if (records.size) return { ...(caption && { caption }), tr: [...records.values()] };
  }
  const top: HeadedSection = { label: '', rank: 0, text: '', parts: [] };
  /** The sections of the headings that still apply, the outermost first. */
  const open: HeadedSection[] = [];
  const innermost = (): HeadedSection => open.at(-1) ?? top;
  for (const child of element.children) {
    const block = isTag(child) && isVisible(child) && !isInline(child);
    top.text += block ? ' ' : rawText(child);
    if (!block) continue;
    const label = child.name;
    const rank = rankOf(label);
    if (rank === undefined) {
      const document = structureOf(child);
      if (document !== undefined) innermost().parts.push({ label, document });
      continue;
    }
    while (innermost().rank >= rank) open.pop();
    const heading = { label, rank, text: textOf(child), parts: [] };
    innermost().parts.push(heading);
    open.push(heading);
  }
  return documentOf(top);
}
