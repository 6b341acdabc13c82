// The cells of an .xlsx file, as the text that a CSV export of them would have. read-excel-file is not used: it fails on a
// chart sheet and on cells with no address, and misreads durations, errors and letters beyond U+FFFF.
import { WorkError } from '../../../oem/errors.js';
import { filesInZip, WORKBOOK_PART } from '../../packed/zip.js';
import type { Row } from '../table-header.js';
import { kindOfFormat, type NumberKind, numberText, shortDate } from './numbers.js';
import { type Attributes, Parts, type Visitor } from './parts.js';

export interface Sheet {
  readonly name: string;
  /** The rows from the first on, without the columns that are empty throughout. */
  readonly rows: readonly Row[];
  /** The number that each remaining column has in the sheet. */
  readonly columns: readonly number[];
}

/** What the cells of all the sheets refer to. */
interface Shared {
  readonly texts: readonly string[];
  /** The kind of number that each style shows. */
  readonly styles: readonly NumberKind[];
  readonly isFrom1904: boolean;
}

/** A table is a full grid, so a small file with cells along its diagonal would fill the memory. */
const MOST_CELLS = 20_000_000;
const LAST_ROW = 2 ** 20;

/** Gathers a text from its runs, without the reading aid that Japanese has above it. */
class RichText implements Visitor {
  private text = '';
  private isPhonetic = false;

  open(name: string): void {
    if (name === 'rPh') this.isPhonetic = true;
  }

  close(name: string, text: string): void {
    if (name === 'rPh') this.isPhonetic = false;
    if (name === 't' && !this.isPhonetic) this.text += text;
  }

  /** The text since the last call. */
  take(): string {
    const { text } = this;
    this.text = '';
    return tidy(text);
  }
}

/** A control character is written as `_x000D_`. */
function tidy(text: string): string {
  return text
    .replace(/_x([\da-f]{4})_/gi, (_, code: string) => String.fromCharCode(parseInt(code, 16)))
    .replace(/\r\n?/g, '\n')
    .trim();
}

async function readTexts(parts: Parts, path: string): Promise<string[]> {
  const texts: string[] = [];
  const rich = new RichText();
  await parts.read(path, {
    open: (name) => rich.open(name),
    close: (name, text) => (name === 'si' ? void texts.push(rich.take()) : rich.close(name, text)),
  });
  return texts;
}

async function readStyles(parts: Parts, path: string): Promise<NumberKind[]> {
  const codes = new Map<number, string | undefined>();
  const formatIds: number[] = [];
  let list = '';
  await parts.read(path, {
    open(name, { numFmtId = 0, formatCode }) {
      if (/^(numFmts|cellXfs|cellStyleXfs|dxfs)$/.test(name)) list = name;
      if (list === 'numFmts' && name === 'numFmt') codes.set(Number(numFmtId), formatCode);
      if (list === 'cellXfs' && name === 'xf') formatIds.push(Number(numFmtId));
    },
  });
  return formatIds.map((id) => kindOfFormat(id, codes.get(id)));
}

function cellText({ t: type = 'n', s: style = '0' }: Attributes, value: string, shared: Shared): string {
  if (type === 'n') return numberText(value, shared.styles[Number(style)] ?? 'number', shared.isFrom1904);
  if (type === 'b') return /^(1|true)$/i.test(value) ? 'TRUE' : 'FALSE';
  if (type !== 's') return type === 'd' ? shortDate(value) : tidy(value);
  const text = shared.texts[Number(value)];
  if (text === undefined) throw new WorkError('not a valid workbook: a cell refers to a text that it lacks');
  return text;
}

const columnOf = (address: string): number =>
  [...address.replace(/(?<!\d)\d+$/, '')].reduce((sum, letter) => sum * 26 + letter.charCodeAt(0) - 64, 0);

/** The cells that hold something, by the numbers of their rows and columns. Addresses are optional. */
async function readCells(parts: Parts, path: string, shared: Shared): Promise<Map<number, Map<number, string>>> {
  const rows = new Map<number, Map<number, string>>();
  const rich = new RichText();
  let [row, column] = [0, 0];
  let cell: { attributes: Attributes; value?: string; formula?: string } | undefined;
  await parts.read(path, {
    open(name, attributes) {
      if (name === 'row') [row, column] = [Number(attributes.r) || row + 1, 0];
      else if (name === 'c') {
        column = columnOf(attributes.r ?? '') || column + 1;
        cell = { attributes };
      } else rich.open(name);
    },
    close(name, text) {
      if (!cell) return;
      if (name === 'v') cell.value = text;
      else if (name === 'f') cell.formula = text;
      else rich.close(name, text);
      if (name !== 'c') return;
      const { attributes, value, formula } = cell;
      // A program that writes a formula, and cannot work it out, leaves its result open.
      const isOpen = formula && (value === undefined || attributes.t !== 'str');
      const content = value ? cellText(attributes, value, shared) : rich.take() || (isOpen ? `=${formula}` : '');
      if (content) rows.set(row, (rows.get(row) ?? new Map<number, string>()).set(column, content));
      cell = undefined;
    },
  });
  return rows;
}

function toSheet(name: string, cells: ReadonlyMap<number, ReadonlyMap<number, string>>): Sheet {
  const used = new Set<number>();
  for (const row of cells.values()) for (const column of row.keys()) used.add(column);
  const columns = [...used].sort((a, b) => a - b);
  const height = [...cells.keys()].reduce((most, row) => Math.max(most, row), 0);
  if (height > LAST_ROW || cells.size * columns.length > MOST_CELLS)
    throw new WorkError(`the sheet "${name}" spans more than ${MOST_CELLS} cells; source.sheet can choose another`);
  const rows = Array.from({ length: height }, (_, i) => {
    const row = cells.get(i + 1);
    return row ? columns.map((column) => row.get(column) ?? '') : [];
  });
  return { name, rows, columns };
}

/** A workbook's sheets of cells, as against charts. `choose` picks the ones to read from their names. */
export async function readSheets(
  bytes: Buffer,
  maxBytes: number,
  choose: (names: string[]) => string[],
): Promise<Sheet[]> {
  const files = await filesInZip(bytes);
  const parts = new Parts(files, maxBytes);
  const workbook = files.find(({ name }) => WORKBOOK_PART.test(name))?.name ?? 'xl/workbook.xml';
  const relations = await parts.relationsOf(workbook);
  const paths = new Map<string, string>();
  let isFrom1904 = false;
  await parts.read(workbook, {
    open(element, { name = '', date1904 = '', ...attributes }) {
      if (element === 'workbookPr') isFrom1904 ||= /^(1|true)$/.test(date1904);
      const relation = relations.get(Object.entries(attributes).find(([key]) => key.endsWith(':id'))?.[1]);
      if (element === 'sheet' && relation?.type === 'worksheet') paths.set(tidy(name), relation.path);
    },
  });
  const pathOf = (wanted: string): string | undefined =>
    [...relations.values()].find(({ type }) => type === wanted)?.path;
  const [textsPath, stylesPath] = [pathOf('sharedStrings'), pathOf('styles')];
  const shared = {
    texts: textsPath && parts.has(textsPath) ? await readTexts(parts, textsPath) : [],
    styles: stylesPath && parts.has(stylesPath) ? await readStyles(parts, stylesPath) : [],
    isFrom1904,
  };
  const chosen = choose([...paths.keys()]);
  const sheets: Sheet[] = [];
  for (const [name, path] of paths)
    if (chosen.includes(name)) sheets.push(toSheet(name, await readCells(parts, path, shared)));
  return sheets;
}
