import { CsvError, parse as parseCsv } from 'csv-parse/sync';
import { WorkError } from '../../oem/errors.js';
import type { ParseContext, TextParser } from './parser.js';
import { skippedRowsWarning, tableOf } from './table.js';
import { dataAboveHeader, filled, headerIndex, type Row, SAMPLE_ROWS, usualWidth } from './table-header.js';

const DELIMITERS = [',', ';', '\t', '|'];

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
  const skipped = options.header === undefined ? dataAboveHeader(rows) : [];
  const table = tableOf(rows, options, { hasEnded: /[\r\n]$/.test(text) });
  if (skipped.length && !table.hasNoHeader) options.warn(skippedRowsWarning(skipped));
  return table;
}

export const parse: TextParser = (text, options) => parseTable(text, options, ',');
export const parseTabs: TextParser = (text, options) => parseTable(text, options, '\t');
