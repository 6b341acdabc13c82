// Finds a table's header among the titles and captions that people put above it.

export type Row = readonly string[];

export const SAMPLE_ROWS = 50;
const MOST_TITLE_ROWS = 10;

export const filled = (row: Row): number => row.filter((cell) => cell.trim()).length;

/** The commonest width among the rows that are not blank, and the share of those rows that have this width. */
export function usualWidth(rows: readonly Row[]): { width: number; share: number } {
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

export const isFigure = (cell: string): boolean => /\d/.test(cell) && !/\p{L}/u.test(cell);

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
export function headerIndex(rows: readonly Row[]): number {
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

/** A comment, or a caption that says when or by whom the file was made. */
const STAMP =
  /^\s*#|\b(date|time|updated?|generated|exported|created|printed|prepared|downloaded|as (of|at)|source|author|stand|datum)\b/i;

/** The rows above the header that are more than a title or a stamp: names with their values, or a smaller table. */
export function dataAboveHeader(rows: readonly Row[]): Row[] {
  // A sentence with a comma is split too, and then has a space where a cell would start.
  const isData = (row: Row): boolean =>
    filled(row) > 1 && !row[1]?.startsWith(' ') && !STAMP.test(row.find(Boolean) ?? '');
  return rows.slice(0, headerIndex(rows)).filter(isData);
}
