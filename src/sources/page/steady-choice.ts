// Keeps the choice of a page's main content from poll to poll. Any heuristic tips over at some point, as when comments
// outgrow their article, and that would read as text added or removed. So each passage keeps the side that it was on, and
// only new text is judged.
import { crc32 } from 'node:zlib';
import { Pairing } from '../../diff/pairing.js';
import { type MainContent, mainContent } from './article.js';
import { densestBox } from './density.js';
import type { Page } from './page.js';
import type { Passage } from './passages.js';
import { lengthOf, TextSizes } from './sizes.js';

interface Remembered {
  readonly hash: number;
  readonly watched: boolean;
}

const hashOf = ({ text }: Passage): number => crc32(text) >>> 1;

function writeChoice(passages: readonly Passage[], watched: readonly boolean[]): string {
  const bytes = Buffer.alloc(4 * passages.length);
  passages.forEach((passage, i) => bytes.writeUInt32BE(2 * hashOf(passage) + Number(watched[i]), 4 * i));
  return bytes.toString('base64');
}

function readChoice(choice: string): Remembered[] {
  const bytes = Buffer.from(choice, 'base64');
  return Array.from({ length: bytes.length >> 2 }, (_, i) => {
    const entry = bytes.readUInt32BE(4 * i);
    return { hash: entry >>> 1, watched: entry % 2 === 1 };
  });
}

/** The main content as it is found today, unless that lacks most of the watched text that is still on the page. */
function contentAround(page: Page, passages: readonly Passage[], lasting: readonly Passage[]): MainContent {
  const found = mainContent(page, passages);
  const agrees = lengthOf(lasting.filter((passage) => found.passages.has(passage))) >= lengthOf(lasting) / 2;
  return agrees ? found : mainContent(page, passages, densestBox(lasting, new TextSizes(lasting)));
}

function watchedAfter(page: Page, passages: readonly Passage[], before: readonly Remembered[]): boolean[] {
  const pairing = new Pairing(before.length, passages.length);
  pairing.pairEqual(
    before.map(({ hash }) => hash),
    passages.map(hashOf),
  );
  const known = passages.map((_, i) => before[pairing.oldOf[i]!]?.watched);
  const content = contentAround(
    page,
    passages,
    passages.filter((_, i) => known[i]),
  );
  const isChosen = (i: number): boolean => content.passages.has(passages[i]!);

  const watched = known.map((was) => was === true);
  for (const { olds, news } of pairing.gaps()) {
    const replaced = olds.map((old) => before[old]!.watched);
    const sides = [news[0]! - 1, news.at(-1)! + 1].filter((side) => known[side] !== undefined);
    const besideWatched = sides.some((side) => known[side]);
    // Where today's choice takes an unwatched neighbour too, it has tipped over, and does not count.
    const takesChosen = replaced.includes(true) || besideWatched || !sides.some(isChosen);
    // What today's choice lacks is still watched where it joins watched text, unless it is plainly surroundings.
    const takesOthers = besideWatched && !replaced.includes(false);
    const isAmidWatched = sides.every((side) => known[side]);
    let isUnbroken = known[news[0]! - 1] === true;
    news.forEach((i, n) => {
      const { element, text, linked } = passages[i]!;
      const isPlain = !content.surroundings.around(element) && linked < text.length / 2;
      isUnbroken &&= isPlain || isChosen(i);
      const isEdit = olds.length === news.length && replaced[n] === true;
      watched[i] = isEdit || (isChosen(i) ? takesChosen : takesOthers && isPlain && (isAmidWatched || isUnbroken));
    });
  }
  // A text that went from a sidebar into the article is new there.
  for (const run of pairing.runs()) {
    const beside = [run[0]! - 1, run.at(-1)! + 1];
    const movedIn = run.every((i) => !known[i] && isChosen(i)) && beside.some((side) => known[side]);
    if (movedIn) for (const i of run) watched[i] = true;
  }
  return watched;
}

/** The passages of the main content, and the choice to pass to the next poll. */
export function chooseSteadily(
  page: Page,
  passages: readonly Passage[],
  before: string | undefined,
): { chosen: Passage[]; choice: string } {
  let watched = before === undefined ? [] : watchedAfter(page, passages, readChoice(before));
  if (!watched.includes(true)) {
    const content = mainContent(page, passages);
    watched = passages.map((passage) => content.passages.has(passage));
  }
  return { chosen: passages.filter((_, i) => watched[i]), choice: writeChoice(passages, watched) };
}
