// A workbook as one list of records for each sheet, under the sheet's name.
import { suggestion } from '../../../oem/diagnostic.js';
import { type Fields, freeLabel, setField } from '../../../oem/document.js';
import { WorkError } from '../../../oem/errors.js';
import type { Content } from '../../content.js';
import type { Outline, ParseContext, Parsed, SheetOutline } from '../parser.js';
import { isValue, rowsAsRecords, skippedRowsWarning, tableOf } from '../table.js';
import { dataAboveHeader, filled, headerIndex, type Row } from '../table-header.js';
import { readSheets, type Sheet } from './sheets.js';

/** Ends the label of the rows that stand above a sheet's table. */
const ABOVE = ' (above)';
const MOST_TITLES = 2;
const FEWEST_WORDS_OF_SENTENCE = 6;

/** Whether a sheet is no table, but a lone line, a cover, notes, or a list of names with their values. */
function lacksHeader(all: readonly Row[], { labels = [], hasNoHeader }: Outline): boolean {
  const rows = all.filter(filled);
  const [first = []] = rows;
  if (rows.length === 1) return !first.some((cell) => labels.includes(cell));
  // A sheet stays what it was at the last poll, unless one with no header has grown wider than names and values.
  if (hasNoHeader && first.length <= 2) return true;
  if (!hasNoHeader && labels.length) return false;
  const index = headerIndex(all);
  // On a cover, most lines would be skipped as titles.
  if (all.slice(0, index).filter(filled).length > Math.max(MOST_TITLES, rows.length / 2)) return true;
  if (first.length > 2) return false;
  const [name = '', value] = first.length === 1 ? first : (all[index] ?? []);
  return value === undefined
    ? name.split(' ').length >= FEWEST_WORDS_OF_SENTENCE || name.endsWith('.')
    : isValue(value);
}

interface SheetTable extends Pick<Parsed, 'document' | 'labels' | 'hasNoHeader'> {
  /** The rows above the header that are more than titles, such as a smaller table. */
  readonly above: readonly Row[];
}

function readSheet({ name, rows, columns }: Sheet, before: Outline, context: ParseContext): SheetTable {
  if (!rows.some(filled)) return { document: [], above: [] };
  const named = (message: string): string => `the sheet "${name}": ${message}`;
  const warn = (message: string): void => context.warn(named(message));
  const outline = { labels: before.labels, hasNoHeader: lacksHeader(rows, before) };
  try {
    const { document, labels, hasNoHeader } = tableOf(rows, { ...context, before: outline, warn }, { columns });
    const above = context.header === undefined && !hasNoHeader ? dataAboveHeader(rows) : [];
    return { document, labels, hasNoHeader, above };
  } catch (error) {
    throw error instanceof WorkError ? new WorkError(named(error.message)) : error;
  }
}

function chosenSheet(names: readonly string[], wanted: string): string {
  const name = names.find((each) => each === wanted.trim()) ?? names[Number(wanted) - 1];
  if (name !== undefined) return name;
  throw new WorkError(
    `it has no sheet "${wanted}" (source.sheet)${suggestion(wanted, names) || `; there are ${names.join(', ')}`}`,
  );
}

/**
 * What each sheet was at the last poll. One that has only been renamed, as for each month's edition, is the same sheet,
 * or all its rows would be told as removed and added.
 */
function earlierSheets(sheets: readonly Sheet[], earlier: readonly SheetOutline[]): (SheetOutline | undefined)[] {
  const isGone = ({ name }: SheetOutline): boolean => !sheets.some((sheet) => sheet.name === name);
  return sheets.map((sheet, i) => {
    const inItsPlace = sheets.length === earlier.length ? earlier[i] : undefined;
    return (
      earlier.find(({ name }) => name === sheet.name) ?? (inItsPlace && isGone(inItsPlace) ? inItsPlace : undefined)
    );
  });
}

export async function parse({ body }: Content, context: ParseContext): Promise<Parsed> {
  const { before, sheet: wanted, maxBytes, warn } = context;
  const sheets = await readSheets(body.bytes, maxBytes, (names) =>
    wanted === undefined ? names : [chosenSheet(names, wanted)],
  );
  const [first] = sheets.filter(({ rows }) => rows.length);
  if (!first)
    throw new WorkError(wanted === undefined ? 'it is a workbook with no cells' : `its sheet "${wanted}" is empty`);
  if (wanted !== undefined) {
    const { above, ...table } = readSheet(first, before, context);
    if (above.length) warn(skippedRowsWarning(above));
    return table;
  }
  const earlier = earlierSheets(sheets, before.sheets ?? []);
  const taken = new Set(earlier.map((outline) => outline?.label));
  const document: Fields = {};
  const outlines = sheets.map((sheet, i): SheetOutline => {
    const { name } = sheet;
    const was = earlier[i];
    const label = was?.label ?? freeLabel(name, (each) => taken.has(each));
    taken.add(label);
    if (was && was.name !== name)
      warn(`the sheet "${was.name}" is now called "${name}"; its rows stay under "${label}"`);
    const { document: records, labels, hasNoHeader, above } = readSheet(sheet, was ?? {}, context);
    const body = above.map((row) => row.filter(Boolean));
    if (body.length) setField(document, label + ABOVE, rowsAsRecords({ names: [], body }));
    if (sheet.rows.length) setField(document, label, records);
    return { name, label, labels, hasNoHeader };
  });
  return { document, sheets: outlines };
}
