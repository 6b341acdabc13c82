// An empty cell leaves no trace in a PDF. Without it, a mark that moves to another column would be no change.

export interface Cell {
  readonly text: string;
  readonly left: number;
  readonly right: number;
}

/** A row may have only its first cell, and a cell may be wrapped. */
const MOST_LINES_BETWEEN_ROWS = 3;

/** The index of the column that a cell overlaps the most, or lies nearest to. */
function columnOf(cell: Cell, columns: readonly Cell[]): number {
  const overlaps = columns.map(({ left, right }) => Math.min(right, cell.right) - Math.max(left, cell.left));
  return overlaps.indexOf(overlaps.reduce((most, overlap) => Math.max(most, overlap)));
}

/** A row's texts in their columns. A row whose cells do not fit them one by one stays as it is. */
function aligned(row: readonly Cell[], columns: readonly Cell[]): string[] {
  const texts = row.map(({ text }) => text);
  if (row.length === columns.length) return texts;
  const places = row.map((cell) => columnOf(cell, columns));
  if (places.some((place, i) => place <= (places[i - 1] ?? -1))) return texts;
  return Array.from({ length: (places.at(-1) ?? 0) + 1 }, (_, place) => texts[places.indexOf(place)] ?? '');
}

/** The texts of each line's cells. The columns of a row are those of the fullest row above it in its table. */
export function withEmptyCells(lines: readonly (readonly Cell[])[]): string[][] {
  let columns: readonly Cell[] = [];
  let linesSinceRow = 0;
  return lines.map((row) => {
    linesSinceRow = row.length > 1 ? 0 : linesSinceRow + 1;
    if (linesSinceRow > MOST_LINES_BETWEEN_ROWS) columns = [];
    if (row.length < 2) return row.map(({ text }) => text);
    if (row.length > columns.length) columns = row;
    return aligned(row, columns);
  });
}
