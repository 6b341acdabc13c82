import type { Element } from 'domhandler';
import { type Fields, freeLabel, setField } from '../../oem/document.js';
import { childElements, isVisible, textOf } from './dom.js';

const WIDEST_SPAN = 100;

/** Each row's cells by column; one that spans several rows or columns stands in each. */
function gridOf(rows: readonly Element[]): Element[][] {
  const grid = rows.map((): Element[] => []);
  const span = (written: string | undefined, most: number): number =>
    Math.min(Math.max(1, parseInt(written ?? '') || 1), most);
  rows.forEach((row, y) => {
    let x = 0;
    for (const cell of childElements(row, /^t[dh]$/)) {
      while (grid[y]![x]) x++;
      const width = span(cell.attribs.colspan, WIDEST_SPAN);
      for (const line of grid.slice(y, y + span(cell.attribs.rowspan, rows.length)))
        for (let i = 0; i < width; i++) line[x + i] = cell;
      x += width;
    }
  });
  return grid;
}

export interface HtmlTable {
  readonly records: Map<Element, Fields>;
  /** Those that its header gives. */
  readonly labels: string[];
  readonly caption: string;
}

/** A row across the whole table is a title above the header, and below it the `section` of the rows that follow. */
export function readTable(table: Element): HtmlTable {
  const rows = childElements(table, /^t(head|body|foot)$/)
    .flatMap((part) => childElements(part, /^tr$/))
    .filter(isVisible);
  const grid = gridOf(rows);
  const across = (y: number): boolean => grid[y]!.length > 1 && new Set(grid[y]).size === 1;
  const inHead = (y: number): boolean => (rows[y]!.parent as Element).name === 'thead';
  const heads = (y: number): boolean =>
    inHead(y) ||
    (grid[y]!.some(({ name }) => name === 'th') && grid[y]!.every((cell) => cell.name === 'th' || !textOf(cell)));
  let first = 0;
  while (first < rows.length && across(first) && heads(first)) first++;
  let body = first;
  // A second row belongs to the header only if the one above leaves it something to name.
  const continues = (y: number): boolean => y === first || inHead(y) || new Set(grid[y - 1]).size < grid[y - 1]!.length;
  while (body < rows.length && heads(body) && !across(body) && continues(body)) body++;
  if (body === first) first = body = 0;
  const labels: string[] = [];
  const width = grid.reduce((most, line) => Math.max(most, line.length), 0);
  for (let x = 0; x < width; x++) {
    const name = [...new Set(grid.slice(first, body).flatMap((line) => line[x] ?? []))]
      .map(textOf)
      .filter(Boolean)
      .join(' ');
    labels.push(freeLabel(name || `column${x + 1}`, (label) => labels.includes(label)));
  }
  const spell = (y: number): string => grid[y]?.map(textOf).join('\n') ?? '';
  const sectionLabel = freeLabel('section', (label) => labels.includes(label));
  const records = new Map<Element, Fields>();
  let section: string | undefined;
  grid.forEach((line, y) => {
    if (y < body || !line.some(textOf) || spell(y) === spell(body - 1)) return;
    const opens = across(y) && line[0]!.name === 'th';
    if (opens) section = textOf(line[0]!);
    if (opens && y + 1 < rows.length && !across(y + 1)) return;
    const record: Fields = {};
    if (!opens) line.forEach((cell, x) => cell !== line[x - 1] && setField(record, labels[x]!, textOf(cell)));
    records.set(rows[y]!, section === undefined ? record : { ...record, [sectionLabel]: section });
  });
  const caption = [...childElements(table, /^caption$/), ...rows.slice(0, first)].map(textOf).join(' ');
  return { records, labels: body > first ? labels : [], caption };
}
