// How one value became another. Email, chat, the terminal and the web app all show a change from here.
import { appendUnchanged, fitted, type MarkedText, markWords } from '../../diff/marks.js';
import { isWebAddress } from '../../oem/caption.js';
import { type Document, getField, isAtom, isFields } from '../../oem/document.js';
import { formatJson } from '../../oem/json.js';
import { clip } from '../../oem/text.js';
import { type Atom, isNumeric } from '../../oem/value.js';
import { differenceOf } from './difference.js';
import { addressesIn, readableText, visibleText } from './readable.js';

export type Delta =
  /** Short values stand side by side. One that was added has no `old`, and one that was removed no `new`. */
  | {
      readonly kind: 'values';
      readonly old?: string | undefined;
      readonly new?: string | undefined;
      readonly difference?: string | undefined;
    }
  /** Long texts are shown once, with the changed words marked. */
  | { readonly kind: 'words'; readonly words: readonly MarkedText[] };

/** A row gives null both for a null and for no field, so a field that came or went as a null has neither side. */
export const NULL_FIELD = 'null (added or removed)';

export interface FieldChange {
  /** The field's dotted path, or empty if it is not known. */
  readonly label: string;
  readonly delta: Delta;
}

/** Past this length, the eye no longer finds the difference between two texts by itself. */
const LONGEST_VALUE = 30;
const LONGEST_ADDRESS = 100;

const INVISIBLE = /[\s\p{Cc}\p{Cf}]/gu;
const SYMBOLS: Readonly<Record<string, string>> = { ' ': '␣', '\n': '↵', '\t': '⇥' };

const looksAlike = (a: string, b: string): boolean => a.replace(INVISIBLE, '') === b.replace(INVISIBLE, '');

function withSymbols(text: string): string {
  const codeOf = (character: string): string => (character.codePointAt(0) ?? 0).toString(16).toUpperCase();
  return text.replace(INVISIBLE, (character) => SYMBOLS[character] ?? `⟨U+${codeOf(character).padStart(4, '0')}⟩`);
}

/** Moves the space around a change out of its marks. Where the space itself is the change, it is made visible. */
function withTidyMarks(words: readonly MarkedText[]): MarkedText[] {
  const tidy: MarkedText[] = [];
  words.forEach(({ text, mark }, i) => {
    const other = words[mark === 'removed' ? i + 1 : i - 1];
    if (!mark) appendUnchanged(tidy, text);
    else if (looksAlike(text, other?.mark ? other.text : '')) tidy.push({ text: withSymbols(text), mark });
    else if (other?.mark) tidy.push({ text: text.trim() ? text : withSymbols(text), mark });
    else {
      appendUnchanged(tidy, text.slice(0, text.length - text.trimStart().length));
      tidy.push({ text: text.trim(), mark });
      appendUnchanged(tidy, text.slice(text.trimEnd().length));
    }
  });
  return tidy;
}

/** Whether so little is left of a text that marking its words would only scatter them. */
function isRewritten(words: readonly MarkedText[], shorter: number): boolean {
  return words.reduce((kept, { text, mark }) => (mark ? kept : kept + text.length), 0) < shorter / 4;
}

/** The texts that show a change. If the readable ones would hide it, they are the values as they were written. */
function textsOf(old: Document, next: Document, label: string): [string, string] {
  const was = readableText(old, label);
  const is = readableText(next, label);
  if (was !== is) return [was, is];
  return typeof old === 'string' && typeof next === 'string' ? [old, next] : [formatJson(old), formatJson(next)];
}

export function deltaOf(old: Document | undefined, next: Document | undefined, label = ''): Delta {
  if (old === undefined || next === undefined) {
    const [was, is] = [old, next].map((value) => (value === undefined ? value : visibleText(value, label)));
    return { kind: 'values', old: was, new: is };
  }
  const [was, is] = textsOf(old, next, label);
  const longest = isWebAddress(was) && isWebAddress(is) ? LONGEST_ADDRESS : LONGEST_VALUE;
  if (Math.max(was.length, is.length) > longest && was !== is) {
    const words = markWords(was, is);
    // Two values are each cut at their end, so a long start that they share needs the marks.
    const sharesStart = was.slice(0, LONGEST_VALUE) === is.slice(0, LONGEST_VALUE);
    if (was && is && (sharesStart || !isRewritten(words, Math.min(was.length, is.length))))
      return { kind: 'words', words: withTidyMarks(words) };
  }
  const shown = (text: string): string => (was !== is && looksAlike(was, is) ? withSymbols(text) : text) || '""';
  return { kind: 'values', old: shown(was), new: shown(is), difference: differenceOf(old, next, label) };
}

/** The members that only one of two lists has, as one change. */
function memberChanges(label: string, old: readonly Atom[], next: readonly Atom[]): FieldChange[] {
  const [was, is] = [without(old, next), without(next, old)];
  return was || is ? [{ label, delta: deltaOf(was, is, label) }] : [];
}

function without(members: readonly Atom[], others: readonly Atom[]): Atom[] | undefined {
  const unwanted = new Set(others);
  const left = members.filter((member) => !unwanted.has(member));
  return left.length ? left : undefined;
}

/**
 * The changes between two values: one for each field in which two objects differ, one for a list's members, and for
 * HTML one for its text and one for its links.
 */
export function fieldChanges(label: string, old: Document | undefined, next: Document | undefined): FieldChange[] {
  let inner: FieldChange[] = [];
  if (isFields(old) && isFields(next)) {
    inner = [...new Set([...Object.keys(next), ...Object.keys(old)])].flatMap((field) => {
      const [was, is] = [getField(old, field), getField(next, field)];
      return formatJson(was) === formatJson(is) ? [] : fieldChanges(label ? `${label}.${field}` : field, was, is);
    });
  } else if (Array.isArray(old) && Array.isArray(next) && old.every(isAtom) && next.every(isAtom)) {
    // Numbers in a list are coordinates or cells, which mean something only in their places.
    inner = old.some(isNumeric) ? [] : memberChanges(label, old, next);
  } else if (typeof old === 'string' && typeof next === 'string') {
    const links = memberChanges(`${label} links`.trim(), addressesIn(old, label), addressesIn(next, label));
    const isTextSame = links.length > 0 && readableText(old, label) === readableText(next, label);
    inner = isTextSame ? links : [{ label, delta: deltaOf(old, next, label) }, ...links];
  }
  return inner.length ? inner : [{ label, delta: deltaOf(old, next, label) }];
}

const RIGHT_TO_LEFT = /[\p{sc=Hebrew}\p{sc=Arabic}\p{sc=Syriac}\p{sc=Thaana}]/u;

/** The sign from an old value to a new one. Within right-to-left text an arrow would point back, while `›` turns round. */
export const arrowBetween = (old: string, next: string): string => (RIGHT_TO_LEFT.test(old + next) ? '›' : '→');

/** A delta of about `room` characters at most, which still shows the change. */
export function shortened(delta: Delta, room: number, mostContext?: number): Delta {
  if (delta.kind === 'words') return { kind: 'words', words: fitted(delta.words, room, mostContext) };
  const { old, new: next } = delta;
  const cut = (text: string | undefined, other = ''): string | undefined =>
    text && clip(text, Math.max(LONGEST_VALUE + 10, room - Math.min(other.length, room / 2)));
  return { ...delta, old: cut(old, next), new: cut(next, old) };
}
