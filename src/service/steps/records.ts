// Names the record behind each row of an alert, even where the row itself shows only its key or its price.
import { GEOMETRY_LABELS } from '../../diff/rules.js';
import type { Doem } from '../../doem/doem.js';
import { arcsTo, describePath, labelPathOf, type Namer, stepsOf } from '../../doem/location.js';
import type { DoemArc, DoemNode } from '../../doem/node.js';
import type { RowRecord } from '../../notify/message.js';
import { BLOCK, toBlock } from '../../oem/block.js';
import { captionOf, WRAPPERS } from '../../oem/caption.js';
import { type Fields, isFields, setField } from '../../oem/document.js';
import { holdsList, listedLabels, valueOf } from '../../oem/graph.js';
import { clip } from '../../oem/text.js';
import { C } from '../../oem/value.js';
import type { TracedRow } from '../../query/query.js';

/** No person reads further, and naming every row of a large first poll would slow it down. */
const MOST_NAMED_ROWS = 1000;
const MOST_FIELDS = 200;
const LONGEST_NAME = 200;

/** An object's own values and those in its wrappers, without the cost of printing all that lies beneath it. */
function ownFields(node: DoemNode, isWrapper = false): Fields {
  if (isFields(node.content)) return node.content;
  const fields: Fields = {};
  for (const { label, child } of node.arcs.slice(0, MOST_FIELDS)) {
    const value = child.dormant ? C : valueOf(child);
    if (Object.hasOwn(fields, label)) continue;
    if (value !== C) setField(fields, label, value);
    else if (!isWrapper && WRAPPERS.includes(label)) setField(fields, label, ownFields(child, true));
  }
  return fields;
}

/** A block beside Markdown's tables goes by its heading, or is one. */
function nameOfBlock({ label }: DoemArc, fields: Fields): string | undefined {
  const { heading, text } = toBlock(fields);
  return label === BLOCK ? (heading ?? (text || undefined)) : undefined;
}

/** Where all the records of a list have one name, as the versions of a package do, the key is part of each one's name. */
function nameAmongOthers(
  { parent, label }: DoemArc,
  name: string | undefined,
  key: string | undefined,
): string | undefined {
  if (name === undefined || key === undefined || key === name) return name;
  const members = parent.labelled(label);
  const ends = [members[0], members.at(-1)];
  const isShared = members.length > 1 && ends.every((end) => end && captionOf(ownFields(end.child)).name === name);
  return isShared ? `${name} ${key}` : name;
}

/** Whether an object holds a list of objects under a label. An empty list may be one. */
function holdsRecords(node: DoemNode, label: string): boolean {
  const [first] = node.labelled(label);
  return !GEOMETRY_LABELS.includes(label) && (!first || first.child.value === C);
}

/** Whether the arc's parent has a list of records beside the one that the arc leads to or into. */
function hasOtherList({ parent, label }: DoemArc): boolean {
  const hasList = (node: DoemNode, except?: string): boolean =>
    listedLabels(node.shape).some((each) => each !== except && each !== BLOCK && holdsRecords(node, each));
  if (hasList(parent, label)) return true;
  const siblings = parent.arcs.length > MOST_FIELDS ? [] : parent.arcs;
  return siblings.some((arc) => arc.label !== label && !holdsList(parent.shape, arc.label) && hasList(arc.child));
}

/** Where a record is, if there is more than one place for it: the names of the records around it, or else its list. */
function placeOf(arcs: readonly DoemArc[], namer: Namer): string | undefined {
  const around = arcs.slice(0, -1).flatMap(({ parent, label, child }, i) => {
    if (!holdsList(parent.shape, label)) return [];
    const fields = ownFields(child);
    return captionOf(fields).name ?? toBlock(fields).heading ?? namer(child, labelPathOf(arcs.slice(0, i + 1))) ?? [];
  });
  if (around.length) return around.join(' › ');
  return arcs.some(hasOtherList) ? labelPathOf(arcs) : undefined;
}

/**
 * The record that an object is, or is part of: the nearest member of a list or object with a key or, outside all
 * lists, the nearest object with a name.
 */
function recordAround(origin: DoemNode, doem: Doem, namer: Namer): RowRecord {
  const arcs = arcsTo(origin, doem.root);
  let named: RowRecord | undefined;
  for (let depth = arcs.length; depth >= 0; depth--) {
    const arc = arcs[depth - 1];
    const node = arc?.child ?? doem.root;
    if (node.value !== C) continue;
    const fields = ownFields(node);
    const { name: own, link } = captionOf(fields);
    const key = arc && namer(node, labelPathOf(arcs.slice(0, depth)));
    const name = arc ? nameAmongOthers(arc, own ?? nameOfBlock(arc, fields), key) : own;
    const isRecord = key !== undefined || (arc !== undefined && doem.vocabulary.lists.has(arc.label));
    if (!isRecord && (!name || named)) continue;
    const path = describePath(stepsOf(arcs.slice(0, depth))) || undefined;
    named = { name: name && clip(name, LONGEST_NAME), key: key && clip(key, LONGEST_NAME), path, link };
    if (!isRecord) continue;
    const within = placeOf(arcs.slice(0, depth), namer);
    return within ? { ...named, within: clip(within, LONGEST_NAME) } : named;
  }
  return named ?? {};
}

/** The records of the first rows. Returns undefined if nothing is known of any. */
export function recordsOf(rows: readonly TracedRow[], doem: Doem, namer: Namer): RowRecord[] | undefined {
  const known = new Map<DoemNode, RowRecord>();
  const records = rows.slice(0, MOST_NAMED_ROWS).map(({ origin }) => {
    if (!origin) return {};
    const record = known.get(origin) ?? recordAround(origin, doem, namer);
    known.set(origin, record);
    return record;
  });
  return records.some(({ name, path }) => name ?? path) ? records : undefined;
}
