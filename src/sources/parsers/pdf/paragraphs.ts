// Joins a PDF's lines into paragraphs, so that a word which pushes others onto the next line or page is one change.
import type { Block } from '../../../oem/block.js';
import type { Line } from './lines.js';
import type { PageLines } from './margins.js';

const BULLET = /^([•◦▪■●○‣·*–\p{Co}-]|\(?\d{1,3}(\.\d+)*[.)]|\(?[a-z]\))\s/u;
const SENTENCE_END = /[.!?:。！？]["'”’)\]]?$/;
/** Scripts that are written without spaces. */
const UNSPACED = /[\p{sc=Han}\p{sc=Hiragana}\p{sc=Katakana}\p{sc=Thai}、。，]/u;
/** How much larger than the body text a heading is, at least. */
const HEADING_SIZE = 1.12;
const LONGEST_HEADING = 150;
/** Distances between baselines, as multiples of the font's size. */
const LEADING = { usual: 1.3, most: 2.4 };
/** A narrower column is a list or an address, whose lines are not wrapped. */
const FEWEST_WRAPPED_LETTERS = 30;

/** The value that has the most weight. */
function commonest(weighted: readonly (readonly [value: number, weight: number])[]): number | undefined {
  const sums = new Map<number, number>();
  for (const [value, weight] of weighted) sums.set(value, (sums.get(value) ?? 0) + weight);
  return [...sums].sort((a, b) => b[1] - a[1])[0]?.[0];
}

const leadingOf = (above: Line, line: Line): number => (line.y - above.y) / line.size;
const isInSentence = (above: Line, line: Line): boolean => !SENTENCE_END.test(above.text) && /^\p{Ll}/u.test(line.text);

/** The distance between the lines of one paragraph, going by the sentences that run from one line to the next. */
function usualLeading(lines: readonly Line[]): number {
  const leadings = lines.flatMap((line, i) => {
    const above = lines[i - 1];
    return above && isInSentence(above, line) ? [Math.round(leadingOf(above, line) * 20) / 20] : [];
  });
  return (
    commonest(leadings.flatMap((each) => (each > 0.8 && each < LEADING.most ? [[each, 1] as const] : []))) ??
    LEADING.usual
  );
}

/** How many lines before and after one are looked at for the right edge of its column. */
const NEARBY = 12;

/** Whether a line has ended because the next word did not fit on it. */
function isFull(lines: readonly Line[], index: number, next: Line): boolean {
  const line = lines[index]!;
  if (line.text.length < FEWEST_WRAPPED_LETTERS && !UNSPACED.test(line.text)) return false;
  const column = lines
    .slice(Math.max(0, index - NEARBY), index + NEARBY)
    .filter(({ left, size, isRow }) => !isRow && Math.abs(left - line.left) < 4 * line.size && size === line.size);
  const edge = Math.max(...column.map(({ right }) => right));
  const letters = UNSPACED.test(next.text.charAt(0)) ? 1 : next.text.replace(/\s.*/, '').length;
  return line.right + ((letters + 3) * 1.2 * (next.right - next.left)) / next.text.length > edge;
}

/** Whether the line after the one at `index` belongs to the same paragraph. */
function runsOn(lines: readonly Line[], index: number, leading: number): boolean {
  const [above, line] = [lines[index], lines[index + 1]];
  if (!above || !line || above.isRow || line.isRow || BULLET.test(line.text)) return false;
  if (Math.abs(above.size - line.size) > 0.5) return false;
  const isNewColumn = line.page !== above.page || line.y < above.y;
  if (!isNewColumn && leadingOf(above, line) > Math.max(leading, 1.15) * 1.2) return false;
  if (isInSentence(above, line) && above.text.length >= FEWEST_WRAPPED_LETTERS) return true;
  const indent = (line.left - above.left) / line.size;
  const isIndented = indent > 0.5 && (!isNewColumn || indent < 5) && !BULLET.test(above.text);
  return !isIndented && isFull(lines, index, line);
}

/** Joins two lines. A hyphen at a line's end is dropped only if the text has the word without it elsewhere. */
function joined(text: string, next: string, words: ReadonlySet<string>): string {
  const [, start] = /(?<!\p{L})(\p{L}+)[-\u00ad]$/u.exec(text.slice(-60)) ?? [];
  const [end] = /^\p{L}+/u.exec(next) ?? [];
  if (start && end) {
    const isBreak = text.endsWith('\u00ad') || words.has((start + end).toLowerCase());
    return (isBreak ? text.slice(0, -1) : text) + next;
  }
  return UNSPACED.test(text.slice(-1)) && UNSPACED.test(next.charAt(0)) ? text + next : `${text} ${next}`;
}

/** The pages' paragraphs, each under the last one that is set larger than the body text, and then the running lines. */
export function blocksOf({ body, running }: PageLines): Block[] {
  const leading = usualLeading(body);
  const bodySize = commonest(body.map(({ size, text }) => [Math.round(size * 2) / 2, text.length])) ?? 0;
  const words = new Set(body.flatMap(({ text }) => text.toLowerCase().match(/\p{L}+/gu) ?? []));
  const paragraphs: [Line, ...Line[]][] = [];
  for (const [i, line] of body.entries()) {
    const paragraph = paragraphs.at(-1);
    if (paragraph && runsOn(body, i - 1, leading)) paragraph.push(line);
    else paragraphs.push([line]);
  }
  let heading: string | undefined;
  const blocks = paragraphs.map((lines): Block => {
    const [{ page, size, isRow }] = lines;
    const text = lines.map((line) => line.text).reduce((start, next) => joined(start, next, words));
    const isHeading =
      size >= bodySize * HEADING_SIZE && !isRow && text.length <= LONGEST_HEADING && /\p{L}/u.test(text);
    if (isHeading) heading = text;
    return {
      text,
      heading: isHeading ? undefined : heading,
      page,
      links: [...new Set(lines.flatMap(({ links }) => links))],
    };
  });
  return [...blocks, ...running.map(({ text, page, links }) => ({ text, page, links }))];
}
