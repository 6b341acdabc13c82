// The rows of a CSV file or of a sheet, as records that the header names.
import { type Fields, labelGiver, setField } from '../../oem/document.js';
import { WorkError } from '../../oem/errors.js';
import { counted } from '../../oem/text.js';
import type { ParseContext, Parsed } from './parser.js';
import { filled, headerIndex, isFigure, type Row, usualWidth } from './table-header.js';

interface Table {
  readonly names: Row;
  readonly body: readonly Row[];
}

const firstCells = (row: Row): string => row.slice(0, 3).join(', ');

/** A year may name a column. Other figures, versions and dates do not. */
export const isValue = (cell: string): boolean =>
  /^\s*v?\d+[.:/-]\d/.test(cell) || (isFigure(cell) && !/^\s*(19|20)\d\d\s*$/.test(cell));

/**
 * Whether the first row is data. A lone row that is taken for a header leaves nothing to watch, so it is one only if it
 * reads like one, or has been one before.
 */
function startsWithData(rows: readonly Row[], { before: { labels, hasNoHeader } }: ParseContext): boolean {
  if (hasNoHeader !== undefined) return hasNoHeader;
  const index = rows.findIndex(filled);
  const row = rows[index];
  if (!row || index !== rows.findLastIndex(filled)) return false;
  if (!row.some(isValue)) return false;
  // The first release may have taken an earlier version of this line for a header.
  return !labels?.length || (labels.some(isValue) && row.some((cell) => cell.trim() && !labels.includes(cell.trim())));
}

function splitHeader(rows: readonly Row[], { header }: ParseContext): Table {
  if (header === false || typeof header === 'object') return { names: header || [], body: rows };
  let index: number;
  if (typeof header === 'number') index = header - 1;
  else index = header ? rows.findIndex(filled) : headerIndex(rows);
  const names = rows[index];
  if (!names || !filled(names))
    throw new WorkError(`the table has no header on line ${Math.max(1, index + 1)} (source.header)`);
  return { names: names.map((name) => name.trim()), body: rows.slice(index + 1) };
}

/** Warns where the header that was found may be the wrong row. */
function checkHeader({ names, body }: Table, { warn }: ParseContext): void {
  const [first = []] = body;
  if (names.slice(1).some((name, i) => !name && first[i + 1]) && first.every((cell) => /^\D+$/.test(cell)))
    warn(
      `its header has gaps, and the row below it (${firstCells(first)}) may be the real one; source.header gives its row`,
    );
  const isLonger = (row: Row): boolean => row.slice(names.length).some(Boolean) || !filled(row);
  if (names.length < usualWidth(body).width && body.length > 1 && body.every(isLonger))
    warn(
      `its header (${firstCells(names)}) is shorter than every row, and may be a title; source.header gives the header's row`,
    );
}

/** A header with no rows would stay an empty table however it changed. */
function checkEmpty({ names }: Table, { before: { labels = [] }, warn }: ParseContext): void {
  const remedy = 'if that line is data, set source.header to false';
  const kept = names.filter((name) => labels.includes(name));
  if (!labels.length) warn(`it has a header (${firstCells(names)}) and no rows; ${remedy}`);
  // With none of its labels, it is refused as an error message.
  else if (kept.length && kept.length < names.filter(Boolean).length)
    throw new WorkError(`it has no rows, and another header (${firstCells(names)}); ${remedy}, or poll with --force`);
}

const TOTAL = /^\s*((grand )?totals?|sum|summe|gesamt|totale|totaal|итого|合計|合计)\s*(:\s*)?$/i;

/** Says, at the first poll, which rows stay records though they seem to be about the table. */
function checkOddRows({ body }: Table, { warn }: ParseContext): void {
  const [first = [], ...rest] = body.slice(0, 20).filter(filled);
  const hasUnit = (cell: string, x: number): boolean =>
    /^\D{1,12}$/.test(cell) &&
    !/^\s*(n\/?a|null|none|nan|[-–?])?\s*$/i.test(cell) &&
    rest.every((row) => isFigure(row[x] ?? ''));
  if (rest.length > 1 && !first.some(isFigure) && first.some(hasUnit))
    warn(`its first row (${firstCells(first)}) may hold units, and is read as a record`);
  const last = body.findLast(filled) ?? [];
  if (rest.length > 1 && last.some((cell) => TOTAL.test(cell)))
    warn(`its last row (${firstCells(last)}) may be a total, and is read as a record`);
}

/** A column with no name is called by its number, which `columns` gives where that is not its place in the row. */
export function rowsAsRecords({ names, body }: Table, columns?: readonly number[]): Fields[] {
  // Exports that were joined, or printed page by page, have the header again further down.
  const repeatsHeader = (row: Row): boolean =>
    names.length > 1 && names.every((name, i) => row[i]?.trim().replace(/^"(.*)"$/, '$1') === name);
  const labels: string[] = [];
  const give = labelGiver();
  const labelAt = (i: number): string => {
    while (labels.length <= i)
      labels.push(give(names[labels.length] || `column${columns?.[labels.length] ?? labels.length + 1}`));
    return labels[i]!;
  };
  return body.flatMap((row) => {
    if (!row.some((cell) => cell.trim()) || repeatsHeader(row)) return [];
    const record: Fields = {};
    // An empty cell under no name is a spreadsheet's padding.
    row.forEach((cell, i) => {
      if (cell || names[i] || !names.length) setField(record, labelAt(i), cell);
    });
    return [record];
  });
}

export function skippedRowsWarning([first = [], ...more]: readonly Row[]): string {
  const rows = `${counted(more.length + 1, 'row')} (${firstCells(first.filter(Boolean))})`;
  return `what stands above its header is not watched: ${rows}; source.header gives the header's row, or is false`;
}

interface TableOrigin {
  /** Whether a text's last row is followed by a line end. */
  readonly hasEnded?: boolean;
  /** The numbers of a sheet's columns. */
  readonly columns?: readonly number[];
}

export function tableOf(
  rows: readonly Row[],
  context: ParseContext,
  { hasEnded = true, columns }: TableOrigin,
): Parsed {
  const { before, header } = context;
  const hasNoHeader = header === undefined && startsWithData(rows, context);
  if (hasNoHeader) context.noteCorrection('document');
  if (hasNoHeader && !before.hasNoHeader)
    context.warn('its one line is read as a row; if that is a header, set source.header to true');
  const table = hasNoHeader ? { names: [], body: rows } : splitHeader(rows, context);
  const { names, body } = table;
  const short = body.findIndex((row) => row.length < names.length && filled(row));
  if (before.closed && !hasEnded && short >= 0 && short === body.length - 1)
    throw new WorkError('its last row breaks off, as if cut off; if it is right, poll with --force');
  const document = rowsAsRecords(table, columns);
  if (header === undefined && !hasNoHeader) (document.length ? checkHeader : checkEmpty)(table, context);
  if (!before.labels) checkOddRows(table, context);
  return {
    document,
    labels: names.filter(Boolean),
    suspect: names.length > 0,
    closed: hasEnded && short < 0,
    ...(hasNoHeader && { hasNoHeader }),
  };
}
