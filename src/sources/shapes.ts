// Turns records that a source lays out in another way into a list of objects, as `source.shapes` says.
import { pathMatcher } from '../diff/ignore.js';
import {
  type Document,
  type Fields,
  freeLabel,
  getField,
  isAtom,
  isFields,
  SEQUENCE,
  setField,
} from '../oem/document.js';
import { ITEM } from '../oem/graph.js';
import { formatJson } from '../oem/json.js';

export const SHAPES = ['named', 'rows', 'table', 'columns'] as const;
export type ShapeName = (typeof SHAPES)[number];
export type Shapes = Readonly<Record<string, ShapeName>>;

/** The path of the whole document in `source.shapes`. */
export const ROOT_PATH = 'db';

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
  const taken = new Set<string>();
  const labelAt = (i: number): string => {
    const label = labels[i] ?? freeLabel(header[i] || `column${i + 1}`, (each) => taken.has(each));
    labels[i] = label;
    taken.add(label);
    return label;
  };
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
  if (Array.isArray(value) && shape === 'rows') return fromRows(value, headerBeside(holder, usualWidth(value)));
  return Array.isArray(value) && shape === 'table' ? fromTable(value) : value;
}

/** A path in `source.shapes` starts at the root, since the same label further down seldom has the same shape. */
function matcherFromRoot(written: string): (path: string) => boolean {
  if (written === ROOT_PATH) return (path) => path === '';
  const matches = pathMatcher(written);
  const steps = written.split('.').length;
  return (path) => path !== '' && path.split('.').length === steps && matches(path);
}

/** Rearranges a document. Nothing of it is lost, and to rearrange the result again changes nothing. */
export function reshape(whole: Document, shapes: Shapes | undefined): Document {
  if (!shapes) return whole;
  const rules = Object.entries(shapes).map(([written, shape]) => ({ shape, matches: matcherFromRoot(written) }));
  const shapesByPath = new Map<string, ShapeName | undefined>();
  const shapeAt = (path: string): ShapeName | undefined => {
    if (!shapesByPath.has(path)) shapesByPath.set(path, rules.find(({ matches }) => matches(path))?.shape);
    return shapesByPath.get(path);
  };
  const below = (path: string, label: string): string => (path ? `${path}.${label}` : label);
  const visitMember = (member: Document, path: string): Document => {
    if (isAtom(member)) return member;
    if (Array.isArray(member)) return member.map((each) => visitMember(each, below(path, ITEM)));
    const fields: Fields = member[SEQUENCE] ? { [SEQUENCE]: member[SEQUENCE] } : {};
    for (const [label, value] of Object.entries(member)) {
      const visited = isAtom(value) ? value : visitField(value, below(path, label), member);
      // The order of interleaved labels is that of the arcs as they were.
      if (Array.isArray(visited) && !Array.isArray(value)) delete fields[SEQUENCE];
      setField(fields, label, visited);
    }
    return fields;
  };
  const visitField = (value: Document, path: string, holder?: Fields): Document => {
    const shape = shapeAt(path);
    const field = shape ? toList(shape, value, holder) : value;
    return Array.isArray(field) ? field.map((member) => visitMember(member, path || ITEM)) : visitMember(field, path);
  };
  return visitField(whole, '');
}
