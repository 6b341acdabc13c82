// A PDF has only pieces of text and their places. This puts them together as lines, in the order in which they are drawn.
import type { getDocumentProxy } from 'unpdf';
import { linkTarget } from '../../page/links.js';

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

export const CELL_SEPARATOR = ' | ';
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
  return gap > GAP.word ? ' ' : '';
}

function lineOf(pieces: readonly [Piece, ...Piece[]]): Piece & Pick<Line, 'isRow'> {
  const separators = pieces.map((piece, i) => (i ? separatorBetween(pieces[i - 1]!, piece) : ''));
  const longest = pieces.reduce((best, piece) => (piece.text.length > best.text.length ? piece : best));
  return {
    ...longest,
    text: pieces
      .map(({ text }, i) => separators[i] + text)
      .join('')
      .replace(/\s+/g, ' ')
      .trim(),
    left: pieces.reduce((least, { left }) => Math.min(least, left), Infinity),
    right: pieces.reduce((most, { right }) => Math.max(most, right), -Infinity),
    isRow: separators.includes(CELL_SEPARATOR),
  };
}

/** The text that a form's field or a comment shows on the page. */
function textOf({ subtype, fieldName, fieldValue, contentsObj }: Annotation): string {
  const value = [fieldValue ?? []].flat().join(', ');
  if (subtype === 'Widget') return value && value !== 'Off' ? `${fieldName}: ${value}` : '';
  return subtype === 'FreeText' || subtype === 'Text' ? (contentsObj?.str ?? '') : '';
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
      text: textOf(annotation).replace(/\s+/g, ' ').trim(),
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
  return [...runs.map(lineOf), ...values].map((line) => ({
    ...line,
    page: page.pageNumber,
    isInMargin: line.y < viewport.height * MARGIN || line.y > viewport.height * (1 - MARGIN),
    links: linksOn(line),
  }));
}
