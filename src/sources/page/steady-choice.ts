// Keeps the choice of a page's main content steady from poll to poll. Any heuristic changes its answer at some point,
// as when comments outgrow their article, and that would read as text added or removed. So each passage stays watched
// or unwatched, as it was, and only new text is judged.
import { crc32 } from 'node:zlib';
import { Pairing } from '../../diff/pairing.js';
import { type MainContent, mainContent } from './article.js';
import { densestBox } from './density.js';
import type { Page } from './page.js';
import type { Passage } from './passages.js';
import { lengthOf, TextSizes } from './sizes.js';

/** A passage of the previous version of the page. */
interface PreviousPassage {
  readonly hash: number;
  readonly watched: boolean;
}

const hashOf = ({ text }: Passage): number => crc32(text) >>> 1;

function writeChoice(passages: readonly Passage[], watched: readonly boolean[]): string {
  const bytes = Buffer.alloc(4 * passages.length);
  passages.forEach((passage, i) => bytes.writeUInt32BE(2 * hashOf(passage) + Number(watched[i]), 4 * i));
  return bytes.toString('base64');
}

function readChoice(choice: string): PreviousPassage[] {
  const bytes = Buffer.from(choice, 'base64');
  return Array.from({ length: bytes.length >> 2 }, (_, i) => {
    const entry = bytes.readUInt32BE(4 * i);
    return { hash: entry >>> 1, watched: entry % 2 === 1 };
  });
}

/**
 * The main content as it is found afresh. `lasting` is the watched text that is still on the page; if the fresh choice
 * lacks most of that text, the content is looked for around `lasting`.
 */
function contentAround(page: Page, passages: readonly Passage[], lasting: readonly Passage[]): MainContent {
  const found = mainContent(page, passages);
  const agrees = lengthOf(lasting.filter((passage) => found.passages.has(passage))) >= lengthOf(lasting) / 2;
  return agrees ? found : mainContent(page, passages, densestBox(lasting, new TextSizes(lasting)));
}

/** The indexes just before and just after a run of indexes. An empty run has no neighbours. */
function neighboursOf(run: readonly number[]): number[] {
  const first = run[0];
  const last = run.at(-1);
  return first === undefined || last === undefined ? [] : [first - 1, last + 1];
}

/** For each passage, whether it is watched, given which passages of the previous version were. */
function watchedAfter(page: Page, passages: readonly Passage[], before: readonly PreviousPassage[]): boolean[] {
  const pairing = new Pairing(before.length, passages.length);
  pairing.pairEqual(
    before.map(({ hash }) => hash),
    passages.map(hashOf),
  );
  // For each passage, whether it was watched before; undefined for new text.
  const known = Array.from(pairing.oldOf, (old) => before[old]?.watched);
  const content = contentAround(
    page,
    passages,
    passages.filter((_, i) => known[i]),
  );
  const chosen = passages.map((passage) => content.passages.has(passage));
  const isChosen = (i: number): boolean => chosen[i] === true;

  const watched = known.map((was) => was === true);
  for (const { olds, news } of pairing.gaps()) {
    const replaced = olds.map((old) => before[old]!.watched);
    const sides = neighboursOf(news).filter((side) => known[side] !== undefined);
    const besideWatched = sides.some((side) => known[side]);
    // Where the fresh choice takes an unwatched neighbour too, the heuristic has changed its answer,
    // and is not followed.
    const takesChosen = replaced.includes(true) || besideWatched || !sides.some(isChosen);
    // New text that the fresh choice lacks is still watched where it joins watched text,
    // unless it is plainly surroundings.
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
    const movedIn = run.every((i) => !known[i] && isChosen(i)) && neighboursOf(run).some((side) => known[side]);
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
