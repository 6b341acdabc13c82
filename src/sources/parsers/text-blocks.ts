// Plain text as blocks: a paragraph where its lines are wrapped prose, and otherwise a line.
import type { Block } from '../../oem/block.js';
import { singleSpaced } from '../../oem/text.js';

const BULLET = /^\s*([-*+•]|\d+[.)]|\(?[a-z]\))\s/;
const UNDERLINE = /^\s*(={3,}|-{3,}|~{3,})$/;
const MARKED_HEADING = /^#{1,6} +(\S.*)/;
/** The lines of wrapped text are about this wide, all but the last. */
const WIDTH = { least: 35, most: 130 };

/** Wrapped prose is mostly words, breaks in mid-sentence and ends as a sentence does. A log or a list may be as wide. */
function isWrapped(lines: readonly string[]): boolean {
  const full = lines.slice(0, -1);
  if (!full.every(({ length }) => length >= WIDTH.least && length <= WIDTH.most)) return false;
  const text = lines.join(' ');
  const isWords = (text.match(/[\p{L}\p{M}\s]/gu)?.length ?? 0) > 0.8 * text.length;
  const runsOn = full.some((line) => !/[.!?。]["')]?$/.test(line));
  return isWords && runsOn && /[.!?:;。]["')]?$/.test(text);
}

/** The runs of lines between blank lines, bullets and headings. */
function paragraphsOf(lines: readonly string[]): { lines: string[]; isHeading: boolean }[] {
  const paragraphs: { lines: string[]; isHeading: boolean }[] = [];
  let open: string[] | undefined;
  lines.forEach((line, i) => {
    const isRule = UNDERLINE.test(line);
    const heading =
      MARKED_HEADING.exec(line)?.[1] ?? (!open && !isRule && UNDERLINE.test(lines[i + 1] ?? '') ? line : '');
    if (!line.trim() || isRule || heading || BULLET.test(line)) open = undefined;
    if (heading.trim()) paragraphs.push({ lines: [heading], isHeading: true });
    else if (open) open.push(line);
    else if (line.trim() && !isRule) {
      open = [line];
      paragraphs.push({ lines: open, isHeading: false });
    }
  });
  return paragraphs;
}

export function plainTextBlocks(lines: readonly string[]): Block[] {
  let heading: string | undefined;
  return paragraphsOf(lines).flatMap(({ lines: own, isHeading }): Block[] => {
    const texts = (own.length > 1 && isWrapped(own) ? [own.join(' ')] : own).map(singleSpaced);
    if (isHeading) heading = texts[0];
    return texts.map((text) => ({ text, heading: isHeading ? undefined : heading, links: [] }));
  });
}
