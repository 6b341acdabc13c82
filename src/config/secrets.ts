// A subscription's file as the API shows it.
import { type Document, isPair, isScalar, parseDocument, visit } from 'yaml';
import { CHANNELS } from '../notify/channels.js';
import { keysIn } from '../schema/descriptor.js';
import { FORMATS } from '../sources/formats.js';
import { SOURCE_KEYS, TRANSPORTS } from '../sources/source.js';
import { CHANNEL_KEYS } from './channel.js';
import { variablesIn, withoutCredentials } from './environment.js';

export const HIDDEN = '(hidden)';
const DECLARED_SECRETS = [CHANNELS, TRANSPORTS, FORMATS].flatMap((table) => keysIn(table, 'secret'));
/** Words that mark a credential wherever they stand, in a misplaced or misspelt setting too. */
const CREDENTIAL_WORDS = ['header', 'authorization', 'bearer', 'password', 'token', 'secrets'];
const SECRET_KEYS = new Set([...DECLARED_SECRETS, ...CREDENTIAL_WORDS].map((key) => key.toLowerCase()));

const COMMENT = /(?<=^|\s)#.*/gm;
/** A secret setting that has been commented out, unless its value is a variable or the manual's example. */
const SECRET_IN_COMMENT = new RegExp(
  String.raw`\b((?:${[...SECRET_KEYS, 'key'].join('|')}): +)(?!['"]?(?:\w+ )?\$\{|https://example\.com)\S.*`,
  'gi',
);

export const parseSettings = (text: string): Document => parseDocument(text, { merge: true });
export const writeSettings = (document: Document): string => document.toString({ lineWidth: 0 });

/** A value that is only a variable, or a variable behind a word such as `Bearer`, gives nothing away. */
const isReference = (value: string): boolean => /^(\w+ )?\$\{\w+\}$/.test(value) && variablesIn(value).length > 0;

/** Whether the keys lead to a setting of a source or a destination that nothing declares, and so may be anything. */
function isUndeclared(keys: readonly string[]): boolean {
  const [first, second, , fourth] = keys;
  if (first === 'source') {
    const key = second === 'sources' ? fourth : second;
    return key !== undefined && !SOURCE_KEYS.includes(key);
  }
  const [list, key] = first === 'filters' ? keys.slice(1) : keys;
  return (list === 'notify' || list === 'notifyFailures') && key !== undefined && !CHANNEL_KEYS.includes(key);
}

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
      // A value with an anchor may be used under any key.
      const isAnchored = [...ancestors, node].some((each) => 'anchor' in each && each.anchor);
      const mayBeSecret = isAnchored || isUndeclared(keys) || keys.some((key) => SECRET_KEYS.has(key.toLowerCase()));
      const shown = mayBeSecret && !isReference(value) ? HIDDEN : withoutCredentials(value);
      if (shown === value) return;
      node.value = shown;
      node.type = 'PLAIN';
      hidden = true;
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
