// Keeps a hand-written file's layout where an edit has not touched it. The yaml library would write all of it in its own way.
import { isDeepStrictEqual } from 'node:util';
import { parseSettings } from './secrets.js';

/** The start of a setting at the top of a file, or of a comment there. */
const SETTING_START = /^(?=[^\s-])/m;

/** A file's top-level settings and comments, each with the lines that belong to it. */
const partsOf = (text: string): string[] => text.split(SETTING_START);

/**
 * `before` is the original as the library writes it, and `after` the same with the edit. Each part that the two have in
 * common is taken from the original. Where that cannot be done safely, the result is `after`.
 */
export function withLayoutKept(original: string, before: string, after: string): string {
  const [own, rewritten] = [partsOf(original.replace(/\n?$/, '\n')), partsOf(before)];
  if (own.length !== rewritten.length) return after;
  const kept = partsOf(after)
    .map((part) => own[rewritten.indexOf(part)] ?? part)
    .join('');
  const [result, wanted] = [parseSettings(kept), parseSettings(after)];
  const hasComments = (after.match(/#.*/g) ?? []).every((comment) => kept.includes(comment));
  return !result.errors.length && hasComments && isDeepStrictEqual(result.toJS(), wanted.toJS()) ? kept : after;
}
