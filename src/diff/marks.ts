// The words that differ between two versions of a text, for the terminal and the web app to mark.
// `qss log` and `qss diff` load this file on every run, and need only this part of the package.
import { diffArrays } from 'diff/lib/diff/array.js';
import { tokensOf } from './words.js';

export interface MarkedText {
  readonly text: string;
  /** Absent for text that both versions have. */
  readonly mark?: 'added' | 'removed';
}

/** Past this many edits, the text is shown as replaced whole. */
const LONGEST_EDIT = 1000;

/** Both versions as one text. Where a stretch was replaced, the removed words come first. */
export function markWords(old: string, next: string): MarkedText[] {
  const parts = diffArrays(tokensOf(old), tokensOf(next), { maxEditLength: LONGEST_EDIT });
  const marked: MarkedText[] = [];
  let removed = parts ? '' : old;
  let added = parts ? '' : next;
  const keep = (text: string): void => {
    const last = marked.at(-1);
    if (last && !last.mark) marked[marked.length - 1] = { text: last.text + text };
    else if (text) marked.push({ text });
  };
  const endStretch = (): void => {
    // A space that both sides end in is no part of the change.
    const space = removed.endsWith(' ') && added.endsWith(' ') ? ' ' : '';
    const [was, is] = [removed, added].map((text) => text.slice(0, text.length - space.length));
    if (was) marked.push({ text: was, mark: 'removed' });
    if (is) marked.push({ text: is, mark: 'added' });
    keep(space);
    removed = '';
    added = '';
  };
  parts?.forEach((part, i) => {
    const text = part.value.join('');
    const isEdit = part.added || part.removed;
    // A space or a comma between two edits would chop a rewritten phrase into single words.
    const joinsEdits = i > 0 && i < parts.length - 1 && !/[\p{L}\p{N}]/u.test(text);
    if (isEdit || joinsEdits) {
      if (!part.added) removed += text;
      if (!part.removed) added += text;
    } else {
      endStretch();
      keep(text);
    }
  });
  endStretch();
  return marked;
}

/**
 * Shortens marked text: about `context` characters are kept on either side of each change, and `…` replaces the rest.
 */
export function abridged(marked: readonly MarkedText[], context: number): MarkedText[] {
  const head = (text: string): string => text.slice(0, context).replace(/(?<=\s)\S{1,20}$|[\ud800-\udbff]$/, '');
  const tail = (text: string): string => text.slice(-context).replace(/^\S{1,20}(?=\s)|^[\udc00-\udfff]/, '');
  return marked.map((part, i) => {
    const follows = i > 0;
    const precedes = i < marked.length - 1;
    const room = context * (Number(follows) + Number(precedes));
    if (part.mark || !room || part.text.length <= room + context / 2) return part;
    return { text: `${follows ? head(part.text) : ''}…${precedes ? tail(part.text) : ''}` };
  });
}
