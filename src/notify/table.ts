import { type Document, type Fields, freeLabel, getField, isAtom, isFields, setField } from '../oem/document.js';
import { TEXT } from '../oem/graph.js';
import { formatJson } from '../oem/json.js';
import { clip, oneLine } from '../oem/text.js';
import { withoutAttributes } from './content/readable.js';

export interface Table {
  readonly columns: readonly string[];
  /** A cell is undefined where the row has no such field. */
  readonly rows: readonly (readonly (Document | undefined)[])[];
}

export const OLD = 'old-value';
export const NEW = 'new-value';

/** The rows with a column for each label, in the order in which they first appear. */
export function toTable(rows: readonly Fields[]): Table {
  const columns = [...new Set(rows.flatMap((row) => Object.keys(row)))];
  return { columns, rows: rows.map((row) => columns.map((column) => getField(row, column))) };
}

/**
 * The rows as a table for people to read: a selected record spreads into a column a field, and the new value stands
 * right after the old.
 */
export function toReadableTable(rows: readonly Fields[]): Table {
  const table = toTable(
    rows.map((row) => {
      const flat: Fields = {};
      const put = (label: string, value: Document): void =>
        setField(
          flat,
          freeLabel(label, (l) => Object.hasOwn(flat, l)),
          value,
        );
      const entries = Object.entries(row);
      const records = entries.filter(([, value]) => isFields(value)).length;
      for (const [label, value] of entries) {
        if (!isFields(value) || label === OLD || label === NEW || TEXT in value || !Object.keys(value).length)
          put(label, value);
        else for (const [field, inner] of Object.entries(value)) put(records > 1 ? `${label}.${field}` : field, inner);
      }
      return flat;
    }),
  );
  if (!table.columns.includes(OLD) || !table.columns.includes(NEW)) return table;
  const columns = table.columns.flatMap((column) => (column === NEW ? [] : column === OLD ? [OLD, NEW] : [column]));
  return { columns, rows: table.rows.map((row) => columns.map((column) => row[table.columns.indexOf(column)])) };
}

export function cellText(cell: Document | undefined): string {
  if (cell === undefined) return '';
  if (isAtom(cell)) return String(cell);
  if (Array.isArray(cell)) return cell.length && cell.every(isAtom) ? cell.map(String).join(', ') : formatJson(cell);
  const text = withoutAttributes(cell);
  return text === cell ? formatJson(cell) : cellText(text);
}

/** East Asian scripts and emoji take two cells of a terminal, and combining marks none. */
function widthOf(text: string): number {
  if (/^[ -~]*$/.test(text)) return text.length;
  const wide = text.match(
    /[\p{sc=Han}\p{sc=Hiragana}\p{sc=Katakana}\p{sc=Hangul}\p{Emoji_Presentation}\uff01-\uff60]/gu,
  );
  return [...text.replace(/\p{M}/gu, '')].length + (wide?.length ?? 0);
}

/** The width of each column's widest cell. */
function columnWidths(lines: readonly (readonly string[])[]): number[] {
  const widths: number[] = [];
  for (const line of lines) for (const [i, cell] of line.entries()) widths[i] = Math.max(widths[i] ?? 0, widthOf(cell));
  return widths;
}

/** Joins the cells of each line, padded so that the columns line up. */
export function aligned(lines: readonly (readonly string[])[]): string[] {
  const widths = columnWidths(lines);
  const padded = (cell: string, width: number): string => cell + ' '.repeat(width - widthOf(cell));
  return lines.map((line) =>
    widths
      .map((width, i) => padded(line[i] ?? '', width))
      .join('  ')
      .trimEnd(),
  );
}

/** A row's fields with their texts; the old and the new value are one entry. */
function labelledTexts({ columns }: Table, row: Table['rows'][number]): { label: string; texts: string[] }[] {
  const paired = columns.includes(OLD) && columns.includes(NEW);
  return columns.flatMap((label, i) => {
    if (row[i] === undefined || (paired && label === NEW)) return [];
    return paired && label === OLD
      ? [{ label: 'change', texts: [cellText(row[i]), cellText(row[i + 1])] }]
      : [{ label, texts: [cellText(row[i])] }];
  });
}

/** The table in columns if it fits the width, else one block a row. Cells are cut at `longest`. */
export function textTable(table: Table, width: number, longest = Infinity): string {
  const text = (value: string): string => clip(oneLine(value), longest);
  const cells = [table.columns.map(text), ...table.rows.map((row) => row.map((cell) => text(cellText(cell))))];
  const rules = columnWidths(cells).map((columnWidth) => '─'.repeat(columnWidth));
  if (rules.join('  ').length <= width) return aligned(cells.toSpliced(1, 0, rules)).join('\n');
  const block = (row: Table['rows'][number]): string =>
    aligned(labelledTexts(table, row).map(({ label, texts }) => [`${text(label)}:`, texts.map(text).join(' → ')])).join(
      '\n',
    );
  return table.rows.map(block).join('\n\n');
}
