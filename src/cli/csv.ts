import { toTable } from '../notify/table.js';
import { type Document, type Fields, isAtom } from '../oem/document.js';
import { formatJson } from '../oem/json.js';
import { parseNumber } from '../oem/value.js';

/** A spreadsheet runs a cell that starts like a formula, so an apostrophe makes it text. A number is left a number. */
function cell(value: Document | undefined): string {
  const text = value === undefined || value === null ? '' : isAtom(value) ? String(value) : formatJson(value);
  const formula =
    /^([\t\r\n]|[\s\p{Cc}\p{Cf}]*[=+@＝＋－＠-])/u.test(text) &&
    !(text.startsWith('-') && parseNumber(text) !== undefined);
  const safe = formula ? `'${text}` : text;
  // Quotes also go around the separators of other locales, which would otherwise start a new cell.
  return /[",;\t\r\n]/.test(safe) ? `"${safe.replaceAll('"', '""')}"` : safe;
}

export function formatCsv(rows: readonly Fields[]): string {
  const { columns, rows: cells } = toTable(rows);
  return [columns, ...cells].map((line) => line.map(cell).join(',') || '""').join('\n');
}
