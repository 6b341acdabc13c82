// A PDF has only pieces of text and their places. This puts them together as lines, in the order in which they are drawn.
import type { getDocumentProxy } from 'unpdf';
import { CELL_SEPARATOR } from '../../../oem/block.js';
import { singleSpaced } from '../../../oem/text.js';
import { linkTarget } from '../../page/links.js';
import { type Cell, withEmptyCells } from './columns.js';

type PdfPage = Awaited<ReturnType<Awaited<ReturnType<typeof getDocumentProxy>>['getPage']>>;

/** Places are in points, from the top left corner of the page as it is shown. */
export interface Line {
  readonly text: string;
  readonly page: number;
  readonly left: number;
  readonly right: number;
  /** The baseline. */
  readonly y: number;
  /** The font's size in the line's longest piece. */
  readonly size: number;
  /** The line has gaps as between the cells of a table, or is the value of a form's field. */
  readonly isRow: boolean;
  /** The line lies in the top or the bottom margin. */
  readonly isInMargin: boolean;
  readonly links: readonly string[];
}

type Piece = Pick<Line, 'text' | 'left' | 'right' | 'y' | 'size'>;

/** What pdf.js tells of a link, a form's field or a comment. */
interface Annotation {
  readonly rect: number[];
  readonly subtype?: string;
  readonly url?: string;
  readonly fieldName?: string;
  readonly fieldValue?: string | readonly string[] | null;
  readonly contentsObj?: { readonly str: string };
}

/** Gaps, as multiples of the font's size. Justified text stretches its spaces, but seldom as far as a cell's gap. */
const GAP = { word: 0.15, cell: 1.5 };
/** The share of a page's height. TeX puts its page numbers well inside the page. */
const MARGIN = 0.18;

/** A piece that follows closely may stand higher or lower, as an index or a large bracket does. */
function isOnLine(last: Piece, piece: Piece): boolean {
  const size = Math.max(piece.size, last.size);
  const follows = Math.abs(piece.left - last.right) < size / 2 && piece.left > last.left;
  return Math.abs(piece.y - last.y) < (follows ? 1.2 * size : size / 2);
}

function separatorBetween(last: Piece, piece: Piece): string {
  const gap = Math.max(piece.left - last.right, last.left - piece.right) / piece.size;
  // The gap after a bullet or a section's number is no column.
  if (gap > GAP.cell && !/^\s*([^\p{L}\d]|\(?\w{1,3}[.)])\s*$/u.test(last.text)) return CELL_SEPARATOR;
  // Raised figures, such as the cents of a price, are a number of their own.
  const isRaised = Math.abs(piece.y - last.y) > piece.size / 5 && /\d$/.test(last.text) && /^\d/.test(piece.text);
  return gap > GAP.word || isRaised ? ' ' : '';
}

const RIGHT_TO_LEFT = /[\p{sc=Hebrew}\p{sc=Arabic}]/gu;
/** Fonts name some of their glyphs by characters that only look like the ones which were typed. */
const LOOKALIKES = /[\u2e80-\u2fdf\ufb00-\ufdff\ufe70-\ufefc]+/g;

/** A line's pieces as its cells, in the order in which they are read. */
function cellsOf(drawn: readonly Piece[]): Cell[] {
  const letters = drawn.map(({ text }) => text).join('');
  const isRightToLeft = (letters.match(RIGHT_TO_LEFT)?.length ?? 0) > letters.length / 2;
  const pieces = isRightToLeft ? drawn.toSorted((a, b) => b.left - a.left) : drawn;
  const cells: Cell[] = [];
  for (const [i, piece] of pieces.entries()) {
    const separator = i ? separatorBetween(pieces[i - 1]!, piece) : CELL_SEPARATOR;
    const {
      text = '',
      left = piece.left,
      right = piece.right,
    } = (separator === CELL_SEPARATOR ? undefined : cells.pop()) ?? {};
    cells.push({
      text: (text ? text + separator : '') + piece.text,
      left: Math.min(left, piece.left),
      right: Math.max(right, piece.right),
    });
  }
  return cells.map((cell) => ({
    ...cell,
    text: singleSpaced(cell.text.replace(LOOKALIKES, (run) => run.normalize('NFKC'))),
  }));
}

function linesOf(runs: readonly (readonly [Piece, ...Piece[]])[]): (Piece & Pick<Line, 'isRow'>)[] {
  const rows = runs.map(cellsOf);
  const texts = withEmptyCells(rows);
  return runs.map((pieces, i) => ({
    ...pieces.reduce((longest, piece) => (piece.text.length > longest.text.length ? piece : longest)),
    text: singleSpaced(texts[i]!.join(CELL_SEPARATOR)),
    left: pieces.reduce((least, { left }) => Math.min(least, left), Infinity),
    right: pieces.reduce((most, { right }) => Math.max(most, right), -Infinity),
    isRow: texts[i]!.length > 1,
  }));
}

/** The text that a form's field or a comment shows on the page. */
function textOf({ subtype, fieldName, fieldValue, contentsObj }: Annotation): string {
  const value = [fieldValue ?? []].flat().join(', ');
  if (subtype === 'Widget') return value && value !== 'Off' ? `${fieldName}: ${value}` : '';
  // A pop-up repeats the comment that it belongs to.
  return subtype === 'Popup' || subtype === 'Link' ? '' : (contentsObj?.str ?? '');
}

export async function readPage(page: PdfPage, base: string | undefined): Promise<Line[]> {
  const viewport = page.getViewport({ scale: 1 });
  const place = (x = 0, y = 0): [number, number] => viewport.convertToViewportPoint(x, y) as [number, number];
  const runs: [Piece, ...Piece[]][] = [];
  for (const item of (await page.getTextContent()).items) {
    if (!('str' in item) || !item.str.trim()) continue;
    const [, , c = 0, d = 0, x, y] = item.transform as number[];
    const [left, baseline] = place(x, y);
    const size = Math.hypot(c, d) || 1;
    const piece = { text: item.str, left, right: left + item.width, y: baseline, size };
    const run = runs.at(-1);
    if (run && isOnLine(run.at(-1)!, piece)) run.push(piece);
    else runs.push([piece]);
  }
  const annotations = ((await page.getAnnotations()) as Annotation[]).map((annotation) => {
    const [x1, y1, x2, y2] = annotation.rect;
    const [[left, bottom], [right, top]] = [place(x1, y1), place(x2, y2)];
    return {
      link: linkTarget(annotation.url ?? '', base),
      text: singleSpaced(textOf(annotation)),
      left,
      right,
      top,
      bottom,
    };
  });
  page.cleanup();

  const linksOn = ({ left, right, y, size }: Piece): string[] =>
    annotations.flatMap((box) => {
      const middle = y - size / 3;
      return box.link && box.left < right && box.right > left && box.top < middle && box.bottom > middle
        ? [box.link]
        : [];
    });
  const values = annotations
    .filter(({ text }) => text)
    .map(({ text, left, right }) => ({ text, left, right, y: viewport.height / 2, size: 1, isRow: true }));
  return [...linesOf(runs), ...values].map((line) => ({
    ...line,
    page: page.pageNumber,
    isInMargin: line.y < viewport.height * MARGIN || line.y > viewport.height * (1 - MARGIN),
    links: linksOn(line),
  }));
}
