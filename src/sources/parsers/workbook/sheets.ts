// The cells of an .xlsx file, as the text that a CSV export of them would have.
import { zipSync } from 'fflate';
import readXlsxFile from 'read-excel-file/universal';
import { messageOf, WorkError } from '../../../oem/errors.js';
import { DAY, formatDate, SECOND } from '../../../oem/time.js';
import { tooLargeUnpacked } from '../../body.js';
import { filesInZip } from '../../packed/zip.js';
import type { Row } from '../table-header.js';

export interface Sheet {
  readonly name: string;
  readonly rows: readonly Row[];
}

/** The parts that hold cells and their formats, as against pictures and the caches of pivot tables. */
const NEEDED_PART = /^xl\/(_rels\/[^/]+\.rels|[^/]+\.xml|(work|chart|dialog|macro)sheets\/[^/]+\.xml)$/i;
/** A sheet is read as a full grid, so a small file with one cell in its far corner would fill the memory. */
const MOST_CELLS = 20_000_000;

const ROW_OR_CELL = /<((?:\w+:)?(row|c))(\s[^>]*?)?(\/?)>/g;

const columnNumber = (letters: string): number =>
  [...letters].reduce((sum, letter) => sum * 26 + letter.charCodeAt(0) - 64, 0);

const columnLetters = (number: number): string =>
  number ? columnLetters(Math.floor((number - 1) / 26)) + String.fromCharCode(65 + ((number - 1) % 26)) : '';

/**
 * Prepares a sheet for read-excel-file, which needs every cell's address, though the format does not, and which would
 * read an error such as #N/A as an empty cell. Returns the size of its grid too.
 */
function prepareSheet(xml: string): { xml: string; cells: number } {
  const at = { row: 0, column: 0 };
  let columns = 0;
  let rows = 0;
  const prepared = xml.replace(ROW_OR_CELL, (_, tag: string, kind: string, given: string = '', closing: string) => {
    const [, letters, number] = /\sr=["']([A-Z]*)(\d+)/.exec(given) ?? [];
    if (kind === 'row') {
      Object.assign(at, { row: Number(number ?? at.row + 1), column: 0 });
      rows = Math.max(rows, at.row);
    } else {
      at.column = letters ? columnNumber(letters) : at.column + 1;
      if (!closing) columns = Math.max(columns, at.column);
    }
    const address = number === undefined ? ` r="${columnLetters(at.column)}${at.row}"` : '';
    return `<${tag}${address}${given.replace(/(?<=\st=["'])e(?=["'])/, 'str')}${closing}>`;
  });
  // Rows that are only formatted, often down to the sheet's end, are not filled up.
  const lastValue = Math.max(prepared.lastIndexOf('v>'), prepared.lastIndexOf('is>'));
  const [, lastRow = rows] =
    /^[^]*\sr=["'][A-Z]+(\d+)/.exec(prepared.slice(Math.max(0, lastValue - 50_000), lastValue)) ?? [];
  return { xml: prepared, cells: Math.max(rows, Number(lastRow) * columns) };
}

/** The workbook with only the parts that are needed, each checked against the limits and unpacked. */
async function prepare(bytes: Buffer, maxBytes: number): Promise<Uint8Array<ArrayBuffer>> {
  const files = (await filesInZip(bytes)).filter(({ name }) => NEEDED_PART.test(name));
  if (files.reduce((sum, { size }) => sum + size, 0) > maxBytes) throw tooLargeUnpacked(maxBytes);
  const parts: Record<string, Uint8Array> = {};
  let cells = 0;
  for (const file of files) {
    let xml = (await file.read()).toString('latin1');
    if (/\/worksheets\//i.test(file.name)) {
      const sheet = prepareSheet(xml);
      cells += sheet.cells;
      if (cells > MOST_CELLS) throw new WorkError(`its sheets span more than ${MOST_CELLS} cells`);
      xml = sheet.xml;
    }
    // LibreOffice writes "true" where read-excel-file looks for "1".
    if (/workbook\.xml$/i.test(file.name)) xml = xml.replace(/(?<=\sdate1904=["'])true/, '1');
    parts[file.name] = Buffer.from(xml, 'latin1');
  }
  return new Uint8Array(zipSync(parts, { level: 0 }));
}

/** The times of day, which have no date, lie on the first day of a spreadsheet's calendar: in 1899, or in 1904. */
const isClockOnly = (iso: string): boolean => /^(1899-12-3[01]|1904-01-01)/.test(iso);

/** A spreadsheet's date has no zone, and its fraction of a day is seldom a whole number of milliseconds. */
function dateText(date: Date): string {
  const time = Math.round(date.getTime() / SECOND) * SECOND;
  const iso = formatDate(time).slice(0, 19);
  if (isClockOnly(iso)) return iso.slice(11);
  return time % DAY ? iso : iso.slice(0, 10);
}

/** Spreadsheets show 15 digits, and store the noise of binary fractions behind them. Whole numbers keep every digit. */
function numberText(written: string): string {
  return /^-?\d+$/.test(written) || Number.isNaN(Number(written))
    ? written
    : String(Number(Number(written).toPrecision(15)));
}

function cellText(value: unknown): string {
  if (value instanceof Date) return Number.isNaN(value.getTime()) ? '' : dateText(value);
  if (typeof value === 'boolean') return value ? 'TRUE' : 'FALSE';
  return typeof value === 'string' ? value.replace(/\r\n?/g, '\n') : '';
}

export async function readSheets(bytes: Buffer, maxBytes: number): Promise<Sheet[]> {
  const { buffer } = await prepare(bytes, maxBytes);
  try {
    const sheets = await readXlsxFile(buffer, { parseNumber: numberText });
    return sheets.map(({ sheet, data }) => ({ name: sheet, rows: data.map((row) => row.map(cellText)) }));
  } catch (error) {
    throw new WorkError(`not a valid workbook: ${messageOf(error)}`, { cause: error });
  }
}
