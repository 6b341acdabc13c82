// Turns records that a source lays out in another way into a list of objects, as `source.shapes` says.
import { ROOT_PATH } from '../diff/ignore.js';
import {
  type Document,
  type Fields,
  freeLabel,
  labelGiver,
  getField,
  isAtom,
  isFields,
  setField,
} from '../oem/document.js';
import { ITEM } from '../oem/graph.js';
import { formatJson } from '../oem/json.js';
import { labelMatcher } from '../oem/patterns.js';

export const SHAPES = ['named', 'rows', 'table', 'columns'] as const;
export type ShapeName = (typeof SHAPES)[number];
export type Shapes = Readonly<Record<string, ShapeName>>;

/** The labels under which APIs name the columns of the rows beside them. */
const HEADER_LABEL = /^(columns?|column_?names|cols|fields|field_?names|headers?|head|headings|keys|labels|schema)$/i;
/** The fields that name a column where an object describes it, the best first. */
const COLUMN_NAME_LABELS = ['fieldName', 'name', 'id', 'key', 'label', 'title', 'text'];
/** How far below the object that holds the rows their header may lie, as at `meta.view.columns`. */
const DEEPEST_HEADER = 3;

/** The label of the field that holds a named record's name. A field of its own with that label gets `_2`. */
export const NAME_LABEL = 'key';

/** `{"v4": {"lts": true}}` becomes `[{"key": "v4", "lts": true}]`, and `{"USD": 1.1}` `[{"key": "USD", "value": 1.1}]`. */
function fromNamed(named: Fields): Document[] {
  return Object.entries(named).map(([name, value]) => {
    const own = isFields(value) ? value : { value };
    const record: Fields = { [NAME_LABEL]: name };
    const isTaken = (label: string): boolean => label === NAME_LABEL || Object.hasOwn(own, label);
    for (const [label, field] of Object.entries(own))
      setField(record, label === NAME_LABEL ? freeLabel(label, isTaken) : label, field);
    return record;
  });
}

function columnNameOf(column: Document): string | undefined {
  const names = isFields(column) ? COLUMN_NAME_LABELS.map((label) => getField(column, label)) : [column];
  return names.find((name) => typeof name === 'string');
}

/** The names of the columns of rows that are `width` wide, if the object that holds the rows gives them. */
export function headerBeside(holder: Fields | undefined, width: number, depth = 1): string[] | undefined {
  const fields = Object.entries(holder ?? {});
  for (const [label, value] of fields) {
    if (!HEADER_LABEL.test(label) || !Array.isArray(value) || value.length < width) continue;
    const names = value.flatMap((column) => columnNameOf(column) ?? []);
    if (names.length === value.length) return names;
  }
  const inner = depth < DEEPEST_HEADER ? fields.map(([, value]) => value).filter(isFields) : [];
  return inner.map((each) => headerBeside(each, width, depth + 1)).find(Boolean);
}

/** The width that most rows have, so that one row with a stray cell does not cost all of them their names. */
export function usualWidth(rows: readonly Document[]): number {
  const widths = rows.flatMap((row) => (Array.isArray(row) ? [row.length] : [])).sort((a, b) => a - b);
  return widths[(widths.length - 1) >> 1] ?? 0;
}

/** Names the cells of each row. A column with no name is `columnN`, as in a CSV file. */
function fromRows(rows: readonly Document[], header: readonly string[] = []): Document[] {
  const labels: string[] = [];
  const give = labelGiver();
  const labelAt = (i: number): string => (labels[i] ??= give(header[i] || `column${i + 1}`));
  return rows.map((row) => {
    if (!Array.isArray(row)) return row;
    const record: Fields = {};
    row.forEach((cell, i) => setField(record, labelAt(i), cell));
    return record;
  });
}

/** Rows of which the first names the columns. Each page of results may repeat it. */
function fromTable(table: Document[]): Document[] {
  const [header] = table;
  if (!Array.isArray(header)) return table;
  const written = formatJson(header);
  return fromRows(
    table.filter((row) => !Array.isArray(row) || row[0] !== header[0] || formatJson(row) !== written),
    header.map((name) => (isAtom(name) ? String(name ?? '') : '')),
  );
}

/** `{"day": [1, 2], "rain": [0, 4]}` becomes `[{"day": 1, "rain": 0}, {"day": 2, "rain": 4}]`. */
function fromColumns(columns: Fields): Document[] {
  const records: Fields[] = [];
  for (const [label, column] of Object.entries(columns)) {
    (Array.isArray(column) ? column : [column]).forEach((cell, i) => {
      records[i] ??= {};
      setField(records[i], label, cell);
    });
  }
  return records;
}

/** A value that does not have the shape, such as a null in place of the rows, stays as it is. */
export function toList(shape: ShapeName, value: Document, holder: Fields | undefined): Document {
  if (isFields(value) && shape === 'named') return fromNamed(value);
  if (isFields(value) && shape === 'columns') return fromColumns(value);
  if (Array.isArray(value) && shape === 'rows' && value.some(Array.isArray))
    return fromRows(value, headerBeside(holder, usualWidth(value)));
  return Array.isArray(value) && shape === 'table' ? fromTable(value) : value;
}

/** One entry of `source.shapes`, as far as it has yet to be followed. */
interface ShapeRule {
  readonly steps: readonly ((label: string) => boolean)[];
  readonly shape: ShapeName;
}

function rulesBelow(rules: readonly ShapeRule[], label: string): ShapeRule[] {
  return rules.flatMap(({ steps: [first, ...steps], shape }) => (first?.(label) ? [{ steps, shape }] : []));
}

/** Rearranges what lies within an object. It returns the object itself if nothing in it has to change. */
function reshapeWithin(object: Document, rules: readonly ShapeRule[]): Document {
  if (isAtom(object) || !rules.length) return object;
  if (Array.isArray(object)) return reshapeMembers(object, rulesBelow(rules, ITEM));
  let fields = object;
  for (const [label, value] of Object.entries(object)) {
    const inner = rulesBelow(rules, label);
    const shaped = shapedBy(inner, value, object);
    const field = Array.isArray(shaped) ? reshapeMembers(shaped, inner) : reshapeWithin(shaped, inner);
    if (field === value) continue;
    // The order of interleaved labels is that of the arcs as they were, so it is not kept.
    if (fields === object) fields = Object.fromEntries(Object.entries(object));
    setField(fields, label, field);
  }
  return fields;
}

function reshapeMembers(list: Document[], rules: readonly ShapeRule[]): Document[] {
  if (!rules.some(({ steps }) => steps.length)) return list;
  const members = list.map((member) => reshapeWithin(member, rules));
  return members.some((member, i) => member !== list[i]) ? members : list;
}

function shapedBy(rules: readonly ShapeRule[], value: Document, holder: Fields | undefined): Document {
  const rule = rules.find(({ steps }) => !steps.length);
  return rule ? toList(rule.shape, value, holder) : value;
}

/**
 * Rearranges a document. Nothing of it is lost, and to rearrange the result again changes nothing. A path in `shapes`
 * starts at the root, since the same label further down seldom has the same shape.
 */
export function reshape(whole: Document, shapes: Shapes = {}): Document {
  const rules = Object.entries(shapes).map(([path, shape]) => {
    const labels = path.split('.');
    if (labels[0] === ROOT_PATH) labels.shift();
    return { steps: labels.map((label) => labelMatcher(label.replaceAll('*', '%'))), shape };
  });
  return reshapeWithin(shapedBy(rules, whole, undefined), rules);
}
