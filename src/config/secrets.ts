// A subscription's file as the API shows it.
import { type Document, isMap, isPair, isScalar, type Pair, parseDocument, visit } from 'yaml';
import { CHANNELS } from '../notify/channels.js';
import { appendTo } from '../oem/multimap.js';
import { keysIn } from '../schema/descriptor.js';
import { FORMATS } from '../sources/formats.js';
import { SOURCE_KEYS, TRANSPORTS } from '../sources/source.js';
import { isVisibleChannelKey } from './channel.js';
import { variablesIn, withoutCredentials } from './environment.js';
import { FILTER_KEYS, SUBSCRIPTION_KEYS } from './schema.js';

export const HIDDEN = '(hidden)';
const SOURCE_SECRETS = [TRANSPORTS, FORMATS].flatMap((table) => keysIn(table, 'secret'));
const DECLARED_SECRETS = [...SOURCE_SECRETS, ...keysIn(CHANNELS, 'secret')];
const CREDENTIAL_WORDS = ['authorization', 'bearer', 'password', 'secret', 'token'];
/** The keys that mark a secret where no schema says what they are, as in a misplaced setting. */
const SUSPECT_KEYS = new Set(
  [...DECLARED_SECRETS, ...CREDENTIAL_WORDS, 'header', 'secrets'].map((key) => key.toLowerCase()),
);

const COMMENT = /(?<=^|\s)#.*/gm;
/** Within prose, these announce a secret. Other secret keys do so only where they read as a commented-out setting. */
const WORDS_IN_PROSE = [
  ...CREDENTIAL_WORDS,
  'key',
  ...Object.keys(CHANNELS).filter((kind) => DECLARED_SECRETS.includes(kind)),
];
/** A secret in a comment, unless its value is a variable or the manual's example. */
const SECRET_IN_COMMENT = new RegExp(
  String.raw`((?:\b(?:${WORDS_IN_PROSE.join('|')})|[#{,-] *(?:${DECLARED_SECRETS.join('|')})): +)` +
    String.raw`(?!['"]?(?:\w+ )?\$\{|https://example\.com)\S.*`,
  'gi',
);

export const parseSettings = (text: string): Document => parseDocument(text, { merge: true });
export const writeSettings = (document: Document): string => document.toString({ lineWidth: 0 });

/** A value that is only a variable, or a variable behind a word such as `Bearer`, gives nothing away. */
const isReference = (value: string): boolean => /^(\w+ )?\$\{\w+\}$/.test(value) && variablesIn(value).length > 0;

const keyOfPair = ({ key }: Pair): string => (isScalar(key) ? String(key.value) : '');

/**
 * Whether the value of a key may be a secret. `parents` are the keys that lead to it, and `siblings` those beside it. In
 * a source or a destination, only a key that is declared as visible is shown.
 */
function mayHoldSecret(key: string, parents: readonly string[], siblings: readonly string[]): boolean {
  const path = parents.join('.');
  if (/^(filters\.)?notify(Failures)?$/.test(path)) return !isVisibleChannelKey(key, siblings);
  if (path === 'source' || (parents.length === 3 && path.startsWith('source.sources.')))
    return SOURCE_SECRETS.includes(key) || !SOURCE_KEYS.includes(key);
  if ((path === '' && SUBSCRIPTION_KEYS.includes(key)) || (path === 'filters' && FILTER_KEYS.includes(key)))
    return false;
  return SUSPECT_KEYS.has(key.toLowerCase());
}

/** Whether any of the keys above a value may hold a secret. */
function isUnderSecretKey(ancestors: readonly unknown[]): boolean {
  const parents: string[] = [];
  let siblings: string[] = [];
  for (const ancestor of ancestors) {
    if (isMap(ancestor)) siblings = ancestor.items.map(keyOfPair);
    if (!isPair(ancestor)) continue;
    if (mayHoldSecret(keyOfPair(ancestor), parents, siblings)) return true;
    parents.push(keyOfPair(ancestor));
  }
  return false;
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
      const value = `${node.value as string}`;
      // A value with an anchor may be used under any key.
      const isAnchored = [...ancestors, node].some((each) => 'anchor' in each && each.anchor);
      const mayBeSecret = isAnchored || isUnderSecretKey(ancestors);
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
  // Several comments may look alike once they are hidden, so they are put back in their order.
  const originals = new Map<string, string[]>();
  for (const comment of original.match(COMMENT) ?? []) appendTo(originals, hideInComment(comment), comment);
  const restored = text.replace(COMMENT, (comment) => originals.get(comment)?.shift() ?? comment);
  // A `#` within a quoted value also matches COMMENT, so the result is used only if it has changed no setting.
  return JSON.stringify(parseSettings(restored).toJS()) === JSON.stringify(parseSettings(text).toJS())
    ? restored
    : text;
}
