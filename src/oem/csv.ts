import { type Document, isAtom } from './document.js';
import { formatJson } from './json.js';
import { parseNumber } from './value.js';

/** A spreadsheet runs a cell that starts like a formula, so an apostrophe makes it text. A number is left a number. */
export function formatCsvCell(value: Document | undefined): string {
  const text = value === undefined || value === null ? '' : isAtom(value) ? String(value) : formatJson(value);
  const formula =
    /^([\t\r\n]|[\s\p{Cc}\p{Cf}]*[=+@＝＋－＠-])/u.test(text) &&
    !(text.startsWith('-') && parseNumber(text) !== undefined);
  const safe = formula ? `'${text}` : text;
  // Quotes also go around the separators of other locales, which would otherwise start a new cell.
  return /[",;\t\r\n]/.test(safe) ? `"${safe.replaceAll('"', '""')}"` : safe;
}
