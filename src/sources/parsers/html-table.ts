import type { Element } from 'domhandler';
import { type Document, type Fields, labelGiver, setField } from '../../oem/document.js';
import { WorkError } from '../../oem/errors.js';
import { childElements, isVisible, textOf } from './dom.js';

const WIDEST_SPAN = 100;
/** A few bytes of `colspan` and `rowspan` can stand for more cells than memory holds. */
const MOST_SPANNED = 5_000_000;

interface GridRow {
  readonly row: Element;
  /** The row's cells by column. A cell that spans several rows or columns stands in each of them. */
  readonly cells: Element[];
}

function gridOf(rows: readonly Element[]): GridRow[] {
  const grid = rows.map((row): GridRow => ({ row, cells: [] }));
  const span = (written: string | undefined, most: number): number =>
    Math.min(Math.max(1, parseInt(written ?? '') || 1), most);
  let spannedCells = 0;
  grid.forEach(({ row, cells }, y) => {
    let x = 0;
    for (const cell of childElements(row, /^t[dh]$/)) {
      while (cells[x]) x++;
      const width = span(cell.attribs.colspan, WIDEST_SPAN);
      const height = span(cell.attribs.rowspan, rows.length - y);
      spannedCells += width * height - 1;
      if (spannedCells > MOST_SPANNED) throw new WorkError(`a table's cells span more than ${MOST_SPANNED} others`);
      for (const spanned of grid.slice(y, y + height)) for (let i = 0; i < width; i++) spanned.cells[x + i] = cell;
      x += width;
    }
  });
  return grid;
}

/** Whether one cell spans the whole row. */
const isAcross = ({ cells }: GridRow): boolean => cells.length > 1 && new Set(cells).size === 1;
const isInHead = ({ row }: GridRow): boolean => (row.parent as Element).name === 'thead';

function isHeaderRow(line: GridRow): boolean {
  const { cells } = line;
  return (
    isInHead(line) ||
    (cells.some(({ name }) => name === 'th') && cells.every((cell) => cell.name === 'th' || !textOf(cell)))
  );
}

/**
 * The index of the header's first row, which follows any titles, and of the body's first row.
 * Both are 0 if there is no header.
 */
function findHeader(grid: readonly GridRow[]): { first: number; body: number } {
  let first = 0;
  for (const line of grid) {
    if (!isAcross(line) || !isHeaderRow(line)) break;
    first++;
  }
  let body = first;
  let above: GridRow | undefined;
  for (const line of grid.slice(first)) {
    if (!isHeaderRow(line) || isAcross(line)) break;
    // Outside `thead`, a further row belongs to the header only if a cell above spans several columns,
    // which this row names.
    if (above && !isInHead(line) && new Set(above.cells).size === above.cells.length) break;
    above = line;
    body++;
  }
  return body > first ? { first, body } : { first: 0, body: 0 };
}

export interface HtmlTable {
  readonly records: Map<Element, Fields>;
  /** The names of the columns. It is empty if the table has no header. */
  readonly labels: string[];
  readonly caption: string;
}

/**
 * Reads a table's rows as records. A row that one cell spans is a title if it stands above the header. Below the
 * header, it gives the `section` of the rows that follow. `readCell` gives a cell's fields by the name of its column.
 */
export function readTable(
  table: Element,
  readCell = (cell: Element, column: string): [label: string, value: Document][] => [[column, textOf(cell)]],
): HtmlTable {
  const rows = childElements(table, /^t(head|body|foot)$/)
    .flatMap((part) => childElements(part, /^tr$/))
    .filter(isVisible);
  const grid = gridOf(rows);
  const { first, body } = findHeader(grid);
  const labels: string[] = [];
  const give = labelGiver();
  const width = grid.reduce((most, { cells }) => Math.max(most, cells.length), 0);
  for (let x = 0; x < width; x++) {
    const name = [...new Set(grid.slice(first, body).flatMap(({ cells }) => cells[x] ?? []))]
      .map(textOf)
      .filter(Boolean)
      .join(' ');
    labels.push(give(name || `column${x + 1}`));
  }
  const spell = (y: number): string => grid[y]?.cells.map(textOf).join('\n') ?? '';
  const header = spell(body - 1);
  const sectionLabel = give('section');
  const records = new Map<Element, Fields>();
  let section: string | undefined;
  grid.forEach((line, y) => {
    const { row, cells } = line;
    if (y < body || !cells.some(textOf) || spell(y) === header) return;
    const firstCell = cells[0];
    const record: Fields = {};
    if (isAcross(line) && firstCell?.name === 'th') {
      section = textOf(firstCell);
      const below = grid[y + 1];
      if (below && !isAcross(below)) return;
    } else {
      cells.forEach((cell, x) => {
        if (cell === cells[x - 1]) return;
        for (const [label, value] of readCell(cell, labels[x]!)) setField(record, label, value);
      });
    }
    records.set(row, section === undefined ? record : { ...record, [sectionLabel]: section });
  });
  const caption = [...childElements(table, /^caption$/), ...rows.slice(0, first)].map(textOf).join(' ');
  return { records, labels: body > first ? labels : [], caption };
}
