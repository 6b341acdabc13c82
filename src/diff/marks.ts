// The words that differ between two versions of a text. Alerts, the terminal and the web app all mark them from here.
// `qss log` and `qss diff` load this file on every run, and need only this part of the package.
import { diffArrays } from 'diff/lib/diff/array.js';
import { clip, counted } from '../oem/text.js';
import { tokensOf } from './words.js';

export interface MarkedText {
  readonly text: string;
  /** Absent for text that both versions have. */
  readonly mark?: 'added' | 'removed';
}

/** Past this many edits, all that lies between the first and the last is shown as replaced whole. */
const LONGEST_EDIT = 1000;
/** Of a longer word, such as a hash or an encoded value, only the piece that differs is marked. */
const LONGEST_WORD = 64;
const WORD_PIECE = new RegExp(`[^]{1,${LONGEST_WORD}}`, 'gu');

/** A run of the comparison. The two texts are equal where nothing changed. */
type TextPair = readonly [old: string, next: string];

/** A cut that is this far from a change leaves the changed word whole. */
const MARGIN = 200;

/** How many characters two texts share at one end, at most `most`, less a margin. It splits no surrogate pair. */
function sharedLength(old: string, next: string, from: 'start' | 'end', most: number): number {
  const codeAt = (text: string, i: number): number => text.charCodeAt(from === 'start' ? i : text.length - 1 - i);
  let length = 0;
  while (length < most && codeAt(old, length) === codeAt(next, length)) length++;
  length = Math.max(0, length - MARGIN);
  const isInPair = length > 0 && codeAt(old, length - 1) >> 10 === (from === 'start' ? 0xd800 : 0xdc00) >> 10;
  return isInPair ? length - 1 : length;
}

function tokenRuns(old: string, next: string): TextPair[] {
  const [before = [], after = []] = [old, next].map((text) =>
    tokensOf(text).flatMap((token) => (token.length > LONGEST_WORD ? (token.match(WORD_PIECE) ?? []) : token)),
  );
  const parts = diffArrays(before, after, { maxEditLength: LONGEST_EDIT });
  if (parts)
    return parts.map(({ value, added, removed }) => [added ? '' : value.join(''), removed ? '' : value.join('')]);
  const shortest = Math.min(before.length, after.length);
  let start = 0;
  while (start < shortest && before[start] === after[start]) start++;
  let end = 0;
  while (end < shortest - start && before.at(-1 - end) === after.at(-1 - end)) end++;
  const run = (cut: (tokens: string[]) => string[]): TextPair => [cut(before).join(''), cut(after).join('')];
  return [
    run((tokens) => tokens.slice(0, start)),
    run((tokens) => tokens.slice(start, tokens.length - end)),
    run((tokens) => tokens.slice(tokens.length - end)),
  ];
}

/** Only the middle, where the texts differ, is split into words, since a text may be megabytes long. */
function runsOf(old: string, next: string): TextPair[] {
  const shortest = Math.min(old.length, next.length);
  const start = sharedLength(old, next, 'start', shortest);
  const end = sharedLength(old, next, 'end', shortest - start);
  const same = (text: string): TextPair[] => (text ? [[text, text]] : []);
  return [
    ...same(old.slice(0, start)),
    ...tokenRuns(old.slice(start, old.length - end), next.slice(start, next.length - end)),
    ...same(old.slice(old.length - end)),
  ];
}

/** A space, a comma or one letter between two edits would chop a rewritten phrase into single words. */
const joinsEdits = (text: string): boolean => text.length === 1 || !/[\p{L}\p{N}]/u.test(text);

/** Adds text that both versions have, as part of any such text that it follows. */
export function appendUnchanged(marked: MarkedText[], text: string): void {
  const last = marked.at(-1);
  if (last && !last.mark) marked[marked.length - 1] = { text: last.text + text };
  else if (text) marked.push({ text });
}

/** Both versions as one text. Where a stretch was replaced, the removed words come first. */
export function markWords(old: string, next: string): MarkedText[] {
  const marked: MarkedText[] = [];
  let removed = '';
  let added = '';
  const endStretch = (): void => {
    // A space that both sides end in is no part of the change.
    const space = removed.endsWith(' ') && added.endsWith(' ') ? ' ' : '';
    const [was, is] = [removed, added].map((text) => text.slice(0, text.length - space.length));
    if (was) marked.push({ text: was, mark: 'removed' });
    if (is) marked.push({ text: is, mark: 'added' });
    appendUnchanged(marked, space);
    removed = '';
    added = '';
  };
  const runs = runsOf(old, next);
  runs.forEach(([was, is], i) => {
    if (was !== is || (i > 0 && i < runs.length - 1 && joinsEdits(was))) {
      removed += was;
      added += is;
    } else {
      endStretch();
      appendUnchanged(marked, was);
    }
  });
  endStretch();
  return marked;
}

const head = (text: string, length: number): string =>
  text.slice(0, length).replace(/(?<=\s)\S{1,20}$|[\ud800-\udbff]$/, '');
const tail = (text: string, length: number): string =>
  text.slice(-length).replace(/^\S{1,20}(?=\s)|^[\udc00-\udfff]/, '');

/**
 * Shortens marked text: about `context` characters are kept on either side of each change, and `…` replaces the rest.
 */
export function abridged(marked: readonly MarkedText[], context: number): MarkedText[] {
  return marked.map((part, i) => {
    const follows = i > 0;
    const precedes = i < marked.length - 1;
    const room = context * (Number(follows) + Number(precedes));
    if (part.mark || !room || part.text.length <= room + context / 2) return part;
    return { text: `${follows ? head(part.text, context) : ''}…${precedes ? tail(part.text, context) : ''}` };
  });
}

/** The lengths of context that are tried in turn, and the length that a changed stretch is never cut below. */
const CONTEXTS = [120, 60, 30, 15];
const SHORTEST_STRETCH = 30;

const lengthOf = (marked: readonly MarkedText[]): number => marked.reduce((sum, { text }) => sum + text.length, 0);

/**
 * Shortens marked text to about `room` characters. The context gives way first, then the ends of long changes, and last
 * the later changes, which are counted. The first change always stays.
 */
export function fitted(marked: readonly MarkedText[], room: number, mostContext = Infinity): MarkedText[] {
  let short = [...marked];
  for (const context of CONTEXTS.filter((each) => each <= mostContext)) {
    short = abridged(marked, context);
    if (lengthOf(short) <= room) return short;
  }
  const longest = Math.max(SHORTEST_STRETCH, Math.floor(room / (short.filter(({ mark }) => mark).length + 1)));
  short = short.map((part) => (part.mark ? { ...part, text: clip(part.text, longest) } : part));
  let length = 0;
  const end = short.findIndex(({ text, mark }, i) => {
    length += text.length;
    return i > 0 && !mark && length > room;
  });
  const later = end < 0 ? 0 : short.filter(({ mark }, i) => i > end && mark && !short[i - 1]?.mark).length;
  return later ? [...short.slice(0, end), { text: ` … (${counted(later, 'more change')})` }] : short;
}
