// A subscription's file as the API shows it.
import { type Document, isPair, isScalar, parseDocument, visit } from 'yaml';
import { variablesIn, withoutCredentials } from './environment.js';

export const HIDDEN = '(hidden)';
/** Their values, and all within them. */
const SECRET_KEYS =
  /^(headers?|auth|authorization|bearer|password|token|secrets?|body|form|command|database|proxy|webhook|slack|discord|ntfy)$/i;
const COMMENT = /(?<=^|\s)#.*/gm;
const SECRET_IN_COMMENT =
  /\b((?:secret|password|bearer|webhook|slack|discord|ntfy|authorization|token|key): +)(?!['"]?(?:\w+ )?\$\{|https:\/\/example\.com)\S.*/gi;

export const parseSettings = (text: string): Document => parseDocument(text, { merge: true });
export const writeSettings = (document: Document): string => document.toString({ lineWidth: 0 });

/** A value that is only a variable, or a variable behind a word such as `Bearer`, gives nothing away. */
const isReference = (value: string): boolean => /^(\w+ )?\$\{\w+\}$/.test(value) && variablesIn(value).length > 0;

function hideInComment(comment: string): string {
  return withoutCredentials(comment).replace(SECRET_IN_COMMENT, `$1${HIDDEN}`);
}

/** The text with every value that may be a secret replaced. */
export function withoutSecrets(text: string): string {
  const document = parseSettings(text);
  // In a file that does not parse, a secret cannot be told from the rest.
  if (document.errors.length)
    return '# This file is not valid YAML, so it is not shown. "qss check" points to the fault.\n';
  let hidden = false;
  visit(document, {
    Scalar(role, node, ancestors) {
      if (role === 'key' || typeof node.value === 'boolean' || node.value === null) return;
      const keys = ancestors.flatMap((each) => (isPair(each) && isScalar(each.key) ? [String(each.key.value)] : []));
      const value = `${node.value as string}`;
      // What has an anchor may be used under any key.
      const anchored = [...ancestors, node].some((each) => 'anchor' in each && each.anchor);
      const secret = (anchored || keys.some((key) => SECRET_KEYS.test(key))) && !isReference(value);
      const shown = secret ? HIDDEN : withoutCredentials(value);
      if (shown !== value) [node.value, node.type, hidden] = [shown, 'PLAIN', true];
    },
  });
  return (hidden ? writeSettings(document) : text).replace(COMMENT, hideInComment);
}

/** Puts back the comments that were shown with something hidden. */
export function withComments(text: string, original: string): string {
  const originals = new Map((original.match(COMMENT) ?? []).map((comment) => [hideInComment(comment), comment]));
  const restored = text.replace(COMMENT, (comment) => originals.get(comment) ?? comment);
  // What looks like a comment may stand within a value.
  return JSON.stringify(parseSettings(restored).toJS()) === JSON.stringify(parseSettings(text).toJS())
    ? restored
    : text;
}
