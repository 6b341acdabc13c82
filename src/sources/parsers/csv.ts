import { CsvError, parse as parseCsv } from 'csv-parse/sync';
import { type Fields, freeLabel, setField } from '../../oem/document.js';
import { WorkError } from '../../oem/errors.js';
import type { FormatOptions, ParseContext, TextParser } from './parser.js';

type Row = readonly string[];

const DELIMITERS = [',', ';', '\t', '|'];
const SAMPLE_ROWS = 50;
const MOST_TITLE_ROWS = 10;

function readRows(text: string, delimiter: string, limit?: number, ltrim = false): Row[] {
  return parseCsv(text, {
    delimiter,
    record_delimiter: ['\r\n', '\n', '\r'],
    relax_column_count: true,
    relax_quotes: true,
    ltrim,
    // A sample must not turn a cut-off quote into evidence for another separator.
    ...(limit && { to: limit, skip_records_with_error: true }),
  });
}

const filled = (row: Row): number => row.filter((cell) => cell.trim()).length;

/** The commonest width among the rows that are not blank, and the share of those rows that have this width. */
function usualWidth(rows: readonly Row[]): { width: number; share: number } {
  const widths = rows
    .slice(0, SAMPLE_ROWS)
    .filter(filled)
    .map((row) => row.length);
  const shares = widths.map((width) => ({
    width,
    share: widths.filter((other) => other === width).length / widths.length,
  }));
  return shares.sort((a, b) => b.share - a.share || b.width - a.width)[0] ?? { width: 0, share: 0 };
}

/** The separator that splits the most rows alike. */
function detectDelimiter(text: string, usual: string, warn: ParseContext['warn']): string {
  const scored = [...new Set([usual, ...DELIMITERS])].map((delimiter) => {
    try {
      const rows = readRows(text, delimiter, SAMPLE_ROWS);
      const { width, share } = usualWidth(rows);
      // Decimal commas can split every row alike, but not the header.
      const header = rows[headerIndex(rows)]?.length ?? 0;
      const titles = rows.slice(0, headerIndex(rows)).filter(filled).length;
      // A single column of names such as "Smith, John" must not be taken for two columns under a title.
      const prose =
        titles === 1 &&
        headerIndex(rows) === 1 &&
        rows.every((row) => row.slice(1).every((cell) => cell.startsWith(' ')));
      if (prose) return { delimiter, score: -0.5 };
      return { delimiter, score: header > 1 ? share + Math.min(width, header) / 1000 - titles / 20 : 0 };
    } catch {
      return { delimiter, score: -1 };
    }
  });
  const [best, next] = scored.sort((a, b) => b.score - a.score) as [(typeof scored)[0], (typeof scored)[0]];
  if (best.score > 0 && best.score === next.score) {
    const [taken, other] = [best, next].map(({ delimiter }) => JSON.stringify(delimiter));
    warn(`both ${taken} and ${other} could be its separator, and ${taken} was taken; source.delimiter decides`);
  }
  return best.delimiter;
}

const isFigure = (cell: string): boolean => /^\s*[^\p{L}]*\d[^\p{L}]*$/u.test(cell);

/**
 * Whether a row is a caption above the header, such as `Report date:,2025-01-02` or a comment with a comma. A row of
 * column names follows a caption, and the caption does not read as column names itself.
 */
function isCaption(row: Row, below: readonly Row[], width: number): boolean {
  const [firstCell = ''] = row;
  const [next, ...data] = below.filter((later) => filled(later) >= width);
  if (!next || next.some(isFigure)) return false;
  return (
    /^#\s|:\s*$|: /.test(firstCell) ||
    row.some(isFigure) ||
    (row.length < width && next.some((_, x) => data.length > 0 && data.every((later) => isFigure(later[x] ?? ''))))
  );
}

/**
 * The index of the header row, below any titles.
 * A title is narrower than the table, and is one cell or stands apart from the table.
 */
function headerIndex(rows: readonly Row[]): number {
  const { width } = usualWidth(rows);
  const top = rows.slice(0, MOST_TITLE_ROWS);
  const index = top.findIndex((row, i) => {
    const cells = filled(row);
    if (cells === 0) return false;
    const [firstCell = ''] = row;
    if (cells >= width || (row.length === width && !firstCell.trim())) return true;
    const gap = top.findIndex((later, j) => j > i && !filled(later));
    const apart =
      gap > 0 && top.slice(i, gap).every((above) => filled(above) < width) && filled(rows[gap + 1] ?? []) > cells;
    return cells > 1 && !apart && !isCaption(row, rows.slice(i + 1, SAMPLE_ROWS), width);
  });
  return index >= 0 ? index : Math.max(0, rows.findIndex(filled));
}

function splitHeader(rows: readonly Row[], header: FormatOptions['header']): { names: Row; body: readonly Row[] } {
  if (header === false || typeof header === 'object') return { names: header || [], body: rows };
  let index: number;
  if (typeof header === 'number') index = header - 1;
  else index = header ? rows.findIndex(filled) : headerIndex(rows);
  const names = rows[index];
  if (!names || !filled(names))
    throw new WorkError(`the CSV has no header on line ${Math.max(1, index + 1)} (source.header)`);
  return { names: names.map((name) => name.trim()), body: rows.slice(index + 1) };
}

/** Whether a space follows every separator of the header, as when people type a table by hand. */
function isSpaced(text: string, delimiter: string): boolean {
  const rows = readRows(text, delimiter, SAMPLE_ROWS);
  const [, ...names] = rows[headerIndex(rows)] ?? [];
  return delimiter.trim() !== '' && names.length > 0 && names.every((name) => name.startsWith(' '));
}

function parseTable(whole: string, options: ParseContext, usual: string): ReturnType<TextParser> {
  const [hint = '', hinted] = /^"?sep=(.)"?[,;\t]*(?:\r\n|\n|\r)/i.exec(whole) ?? [];
  const text = options.verbatim ? whole.slice(hint.length) : whole.slice(hint.length).replace(/\r\n?/g, '\n');
  let rows: Row[];
  try {
    const delimiter = options.delimiter ?? hinted ?? detectDelimiter(text, usual, options.warn);
    rows = readRows(text, delimiter, undefined, isSpaced(text, delimiter));
  } catch (error) {
    if (!(error instanceof CsvError)) throw error;
    const unclosed = error.code === 'CSV_QUOTE_NOT_CLOSED';
    throw new WorkError(
      `not valid CSV: ${unclosed ? `a quote in row ${Number(error.records) + 1} is never closed, as if cut off` : error.message}`,
    );
  }
  const { names, body } = splitHeader(rows, options.header);
  const [first = []] = body;
  const grouped = names.slice(1).some((name, i) => !name && first[i + 1]) && first.every((cell) => /^\D+$/.test(cell));
  if (grouped && options.header === undefined)
    options.warn(
      `its header has gaps, and the row below it (${first.slice(0, 3).join(', ')}) may be the real one; source.header gives its row`,
    );
  if (
    options.header === undefined &&
    names.length < usualWidth(body).width &&
    body.length > 1 &&
    body.every((row) => row.slice(names.length).some(Boolean) || !filled(row))
  )
    options.warn(
      `its header (${names.slice(0, 3).join(', ')}) is shorter than every row, and may be a title; source.header gives the header's row`,
    );
  const short = body.findIndex((row) => row.length < names.length && filled(row));
  const ended = /[\r\n]$/.test(text);
  if (options.before.closed && !ended && short >= 0 && short === body.length - 1)
    throw new WorkError('its last row breaks off, as if cut off; if it is right, poll with --force');
  // Exports that were joined, or printed page by page, have the header again further down.
  const repeatsHeader = (row: Row): boolean =>
    names.length > 1 && names.every((name, i) => row[i]?.trim().replace(/^"(.*)"$/, '$1') === name);
  const labels: string[] = [];
  const taken = new Set<string>();
  const labelAt = (i: number): string => {
    while (labels.length <= i) {
      const label = freeLabel(names[labels.length] || `column${labels.length + 1}`, (each) => taken.has(each));
      labels.push(label);
      taken.add(label);
    }
    return labels[i]!;
  };
  const document = body.flatMap((row) => {
    if (!row.some((cell) => cell.trim()) || repeatsHeader(row)) return [];
    const record: Fields = {};
    // An empty cell under no name is a spreadsheet's padding.
    row.forEach((cell, i) => {
      if (cell || names[i] || !names.length) setField(record, labelAt(i), cell);
    });
    return [record];
  });
  return { document, labels: names.filter(Boolean), suspect: names.length > 0, closed: ended && short < 0 };
}

export const parse: TextParser = (text, options) => parseTable(text, options, ',');
export const parseTabs: TextParser = (text, options) => parseTable(text, options, '\t');
