// Running heads and page numbers. They come and go with the number of pages, and stand in the middle of paragraphs.
import { CELL_SEPARATOR } from '../../../oem/block.js';
import { appendTo } from '../../../oem/multimap.js';
import type { Line } from './lines.js';

const PAGE_WORD = String.raw`(?:page|p\.|seite|p[aá]gina|strona|sida|side|стр\.?)`;
const PAGE_NUMBER = new RegExp(
  String.raw`(?:\b${PAGE_WORD} ?|^|(?<=[|–—·-] ))[-–— ]*(\d{1,4})(?: ?(?:of|von|de|di|sur|van|av|z|из|/) ?\d{1,4})?[-–— ]*(?=$|\||[–—·,] )`,
  'giu',
);

/** A line without a page number that is `offset` ahead of the page's place in the file. */
function withoutNumber({ text, page }: Line, offset: number): string {
  const rest = text.replace(PAGE_NUMBER, (written, number: string) =>
    Number(number) === page + offset ? '' : written,
  );
  if (rest === text) return text;
  const cells = rest
    .split(CELL_SEPARATOR.trim())
    .map((cell) => cell.replace(/^[\s–—·,-]+|(?<![\s–—·,-])[\s–—·,-]+$/g, ''));
  return cells.filter(Boolean).join(CELL_SEPARATOR);
}

const MOST_OUTER_LINES = 4;

/** The lines at the start of the list that lie in the margin, and that a gap sets apart from the rest. */
function linesApart(inward: readonly Line[]): Line[] {
  const outer = inward.slice(0, MOST_OUTER_LINES).filter(({ isInMargin }) => isInMargin);
  const last = outer.findIndex(({ y, size }, i) => Math.abs((inward[i + 1]?.y ?? Infinity) - y) > 1.6 * size);
  return outer.slice(0, last + 1);
}

/** The lines at a page's top and at its bottom. */
function outerLines(lines: readonly Line[]): Line[] {
  const downward = lines.toSorted((a, b) => a.y - b.y);
  return [...new Set([...linesApart(downward), ...linesApart(downward.toReversed())])];
}

/** By how much the printed numbers are ahead, as after a cover that has none. */
function numberOffset(lines: readonly Line[]): number {
  const pagesByOffset = new Map<number, number[]>();
  for (const { text, page } of lines)
    for (const [, number] of text.matchAll(PAGE_NUMBER)) appendTo(pagesByOffset, Number(number) - page, page);
  const [offset = 0, pages = []] = [...pagesByOffset].sort((a, b) => b[1].length - a[1].length)[0] ?? [];
  return new Set(pages).size > 1 ? offset : 0;
}

export interface PageLines {
  /** The text of the pages, in its order. */
  readonly body: readonly Line[];
  /** The lines that run through the margins. */
  readonly running: readonly Line[];
}

const HAS_PAGE_WORD = new RegExp(String.raw`\b${PAGE_WORD} ?\d`, 'iu');

/**
 * The lines to keep of those that stand in one place of the margin, and the ones to take out of the text. A head that
 * every page has, or every other, is kept once. Lines that take turns may be data, such as the state of each page's item.
 */
function runningAt(lines: readonly Line[], offset: number): { taken: Line[]; kept: Line[] } {
  const byText = new Map<string, Line[]>();
  for (const line of lines) appendTo(byText, withoutNumber(line, offset), line);
  const groups = [...byText].filter(
    ([text, alike]) =>
      !text || alike.length > 1 || alike.some((line) => line.text !== text && HAS_PAGE_WORD.test(line.text)),
  );
  const takeTurns = [0, 1].some(
    (side) => groups.filter(([, alike]) => alike.some(({ page }) => page % 2 === side)).length > 1,
  );
  const isConstant = !takeTurns && (groups.length === 1 || groups.every(([, alike]) => alike.length > 2));
  const kept = groups.flatMap(([text, alike]) => {
    const isHead = isConstant || alike.some((line) => line.text !== text);
    return text ? alike.slice(0, isHead ? 1 : undefined).map((line) => ({ ...line, text })) : [];
  });
  return { taken: groups.flatMap(([, alike]) => alike), kept };
}

/** Takes the page numbers out of the text, and the lines that stand in the same place of a margin on several pages. */
export function withoutRunningLines(pages: readonly (readonly Line[])[]): PageLines {
  const outer = pages.flatMap(outerLines);
  const offset = numberOffset(outer);
  const byPlace = new Map<number, Line[]>();
  for (const line of outer) appendTo(byPlace, Math.round(line.y / 4), line);
  const places = [...byPlace.values()].map((lines) => runningAt(lines, offset));
  const taken = new Set(places.flatMap((place) => place.taken));
  return { body: pages.flat().filter((line) => !taken.has(line)), running: places.flatMap(({ kept }) => kept) };
}
