// A workbook as one list of records for each sheet, under the sheet's name.
import { suggestion } from '../../../oem/diagnostic.js';
import { type Fields, freeLabel, setField } from '../../../oem/document.js';
import { WorkError } from '../../../oem/errors.js';
import type { Content } from '../../content.js';
import type { Outline, ParseContext, Parsed, SheetOutline } from '../parser.js';
import { tableOf } from '../table.js';
import { filled, type Row } from '../table-header.js';
import { readSheets, type Sheet } from './sheets.js';

/** People leave columns empty as margins, before a table or within it. */
function withoutEmptyColumns(rows: readonly Row[]): readonly Row[] {
  const isUsed = (rows[0] ?? []).map((_, x) => rows.some((row) => row[x]));
  return isUsed.every(Boolean) ? rows : rows.map((row) => row.filter((_, x) => isUsed[x]));
}

function readSheet({ name, rows }: Sheet, before: Outline, context: ParseContext): Parsed {
  if (!rows.some(filled)) return { document: [] };
  const named = (message: string): string => `the sheet "${name}": ${message}`;
  // A sheet with one cell is a note, such as the date of the last update.
  const isNote =
    before.labels?.length !== 1 && rows.filter(filled).length === 1 && rows.every((row) => filled(row) <= 1);
  const outline = { labels: before.labels, hasNoHeader: before.hasNoHeader ?? isNote };
  try {
    const warn = (message: string): void => context.warn(named(message));
    const { document, labels, hasNoHeader } = tableOf(
      withoutEmptyColumns(rows),
      { ...context, before: outline, warn },
      true,
    );
    return { document, labels, hasNoHeader };
  } catch (error) {
    throw error instanceof WorkError ? new WorkError(named(error.message)) : error;
  }
}

function chosenSheet(sheets: readonly Sheet[], wanted: string): Sheet {
  const sheet = sheets.find(({ name }) => name.trim() === wanted.trim()) ?? sheets[Number(wanted) - 1];
  if (sheet) return sheet;
  const names = sheets.map(({ name }) => name);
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
  const sheets = await readSheets(body.bytes, maxBytes);
  if (!sheets.some(({ rows }) => rows.some(filled))) throw new WorkError('it is a workbook with no cells');
  if (wanted !== undefined) return readSheet(chosenSheet(sheets, wanted), before, context);
  const earlier = earlierSheets(sheets, before.sheets ?? []);
  const taken = new Set(earlier.map((outline) => outline?.label));
  const document: Fields = {};
  const outlines = sheets.map((sheet, i): SheetOutline => {
    const { name } = sheet;
    const was = earlier[i];
    const label = was?.label ?? freeLabel(name.trim(), (each) => taken.has(each));
    taken.add(label);
    if (was && was.name !== name)
      warn(`the sheet "${was.name}" is now called "${name}"; its rows stay under "${label}"`);
    const { document: records, labels, hasNoHeader } = readSheet(sheet, was ?? {}, context);
    if (sheet.rows.some(filled)) setField(document, label, records);
    return { name, label, labels, hasNoHeader };
  });
  return { document, sheets: outlines };
}
