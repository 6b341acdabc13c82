// Finds the records that a document holds in another form than a list of objects, and the lists whose order matters.
import { ROOT_PATH } from '../../diff/ignore.js';
import { sample } from '../../diff/infer.js';
import { GEOMETRY_LABELS } from '../../diff/rules.js';
import { type Document, type Fields, isAtom, isFields, setField } from '../../oem/document.js';
import { ITEM } from '../../oem/graph.js';
import { holdsObjectList } from '../../oem/lists.js';
import { appendTo } from '../../oem/multimap.js';
import { lastLabelOf, wordsOf } from '../../oem/naming.js';
import { isNumeric } from '../../oem/value.js';
import { headerBeside, type ShapeName, type Shapes, toList, usualWidth } from '../../sources/shapes.js';

export interface GuessedShapes {
  readonly shapes: Shapes;
  readonly ordered: readonly string[];
}

/** A name with a digit, a dot or a space in it was hardly chosen by whoever designed the format. */
const DATA_LABEL = /[\d./@: ]/;
const FEWEST_NAMED = 3;
/** This many objects that are alike are records, whatever their names and contents. */
const MANY_NAMED = 8;
const FEWEST_CELLS = 3;
const LONGEST_TUPLE = 4;
const MOST_SHAPES = 50;

const isList = (value: Document | undefined): value is Document[] => Array.isArray(value);
const shareOf = <T>(all: readonly T[], test: (each: T) => boolean): number => all.filter(test).length / all.length;

/** Whether most of each object's labels are those that the others have too. */
function areAlike(records: readonly Fields[]): boolean {
  const counts = new Map<string, number>();
  for (const label of records.flatMap(Object.keys)) counts.set(label, (counts.get(label) ?? 0) + 1);
  const isCommon = (label: string): boolean => 2 * (counts.get(label) ?? 0) > records.length;
  return shareOf(records, (record) => shareOf(Object.keys(record), isCommon) >= 0.5) >= 0.7;
}

function isNamed(object: Fields): boolean {
  const names = Object.keys(object);
  const records = Object.values(object).filter(isFields);
  if (!records.length || records.length < 0.9 * names.length) return false;
  const namesAreData = names.every((name) => DATA_LABEL.test(name));
  const some = sample(records);
  // A few sections that each hold a list are no records; the members of those lists are.
  if (records.length < MANY_NAMED && some.some(holdsObjectList)) return false;
  if (namesAreData) return true;
  return records.length >= FEWEST_NAMED && (areAlike(some) || (records.length >= MANY_NAMED && some.every(isNamed)));
}

function isColumns(object: Fields): boolean {
  const columns = Object.values(object);
  const [first] = columns;
  if (columns.length < 2 || !isList(first) || first.length < FEWEST_CELLS) return false;
  const isColumn = (column: Document): boolean =>
    isList(column) && column.length === first.length && column.every(isAtom);
  // Two lists of names may be equally long by chance.
  return columns.every(isColumn) && columns.some((column) => isList(column) && column.some(isNumeric));
}

/** Whether the first row has names where the rows below it have numbers or dates. */
function hasHeaderRow([header = [], ...body]: readonly Document[][]): boolean {
  const isName = (cell: Document): boolean => typeof cell === 'string' && /\p{L}/u.test(cell);
  if (!body.length || new Set(header).size < header.length || shareOf(header, isName) < 0.5) return false;
  const isFigure = (cell: Document | undefined): boolean => isAtom(cell) && /^\P{L}*\d/u.test(String(cell));
  const rows = sample(body);
  return header.some((name, i) => isName(name) && !isFigure(name) && shareOf(rows, (row) => isFigure(row[i])) >= 0.8);
}

/** The shape of a list of lists. Within a record, only rows that have a header are taken for a table. */
function shapeOfRows(
  list: readonly Document[],
  holder: Fields | undefined,
  isInRecord: boolean,
): ShapeName | undefined {
  const rows = list.filter(isList);
  const width = usualWidth(rows);
  if (!rows.length || rows.length < list.length || width < 2 || !sample(rows).every((row) => row.some(isAtom)))
    return undefined;
  if (headerBeside(holder, width)) return 'rows';
  if (hasHeaderRow(rows)) return 'table';
  return isInRecord ? undefined : 'rows';
}

/** Whether the lists at one path hold measurements, whose places have a meaning, and not ids, which are a set. */
function areTuples(label: string, lists: readonly Document[][]): boolean {
  const filled = lists.filter((list) => list.length > 1);
  const cells = filled.flat(Infinity as 1).filter((cell) => cell !== null);
  const isSet = /^(ids?|tags?|kids|children)$/.test(wordsOf(label).at(-1) ?? '');
  if (isSet || !cells.length || !cells.every((cell) => isNumeric(cell) || typeof cell === 'boolean')) return false;
  const isFraction = (cell: Document): boolean => typeof cell === 'number' && !Number.isInteger(cell);
  // A series of times and values grows by rows, and a line's points are mostly fractions.
  if (filled.some((list) => list.some(isList)))
    return /path|point|line|ring|polygon/i.test(label) || shareOf(cells, isFraction) > 0.8;
  const isShort = label !== ITEM && lists.every(({ length }) => length <= LONGEST_TUPLE && length === lists[0]?.length);
  return isShort || cells.some(isFraction) || filled.some((list) => new Set(list).size < list.length);
}

/** A value with the object that holds it. */
interface Held {
  readonly value: Document;
  readonly holder?: Fields;
}

function shapeOf({ value, holder }: Held, isInRecord: boolean): ShapeName | undefined {
  if (isList(value)) return shapeOfRows(value, holder, isInRecord);
  if (!isFields(value) || isInRecord) return undefined;
  if (isNamed(value)) return 'named';
  return isColumns(value) ? 'columns' : undefined;
}

/** Whether a label means just itself in a setting's path. */
const isPlainLabel = (label: string, above: string): boolean =>
  /^[^.*%]+$/.test(label) && (above !== '' || label !== ROOT_PATH);

export function guessShapes(document: Document): GuessedShapes {
  const shapes: Record<string, ShapeName> = {};
  const ordered: string[] = [];
  const visit = (path: string, found: readonly Held[], isInRecord: boolean): void => {
    const label = lastLabelOf(path) || ITEM;
    const [first] = found;
    if (!first || GEOMETRY_LABELS.includes(label)) return;
    const shape = Object.keys(shapes).length < MOST_SHAPES ? shapeOf(first, isInRecord) : undefined;
    if (shape) setField(shapes, path || ROOT_PATH, shape);
    const values = found.map(({ value, holder }) => (shape ? toList(shape, value, holder) : value));
    const lists = values.filter(isList);
    if (areTuples(label, lists) && ordered.length < MOST_SHAPES) ordered.push(path || ITEM);

    const holderPath = path || (lists.length ? ITEM : '');
    const fields = new Map<string, Held[]>();
    for (const holder of sample(values.flat().filter(isFields))) {
      for (const [inner, value] of Object.entries(holder))
        if (!isAtom(value) && isPlainLabel(inner, holderPath)) appendTo(fields, inner, { value, holder });
    }
    for (const [inner, held] of fields)
      visit(holderPath ? `${holderPath}.${inner}` : inner, held, isInRecord || lists.length > 0);
  };
  visit('', [{ value: document }], false);
  return { shapes, ordered };
}
