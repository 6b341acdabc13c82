import { RE2JS } from 're2js';
import { messageOf, RequestError } from './errors.js';

const ANY = Symbol('any run');
const ONE = Symbol('any character');
type Token = string | typeof ANY | typeof ONE;

/** Matches a wildcard pattern. It backtracks only to the latest `ANY`, so no pattern takes exponential time. */
function matchesTokens(tokens: readonly Token[], text: string): boolean {
  const characters = [...text];
  let nextToken = 0;
  let nextCharacter = 0;
  // The index of the latest `ANY` token, and of the first character after those that it has taken.
  let lastAny = -1;
  let afterAny = 0;
  while (nextCharacter < characters.length) {
    const token = tokens[nextToken];
    if (token === ANY) {
      lastAny = nextToken;
      afterAny = nextCharacter;
      nextToken++;
    } else if (token === ONE || token === characters[nextCharacter]) {
      nextToken++;
      nextCharacter++;
    } else if (lastAny >= 0) {
      afterAny++;
      nextToken = lastAny + 1;
      nextCharacter = afterAny;
    } else return false;
  }
  return tokens.slice(nextToken).every((token) => token === ANY);
}

/** SQL's LIKE: `%` matches any run of characters, `_` any one character, and a backslash escapes either or itself. */
export function like(text: string, pattern: string): boolean {
  const tokens = (pattern.match(/\\[%_\\]|[^]/gu) ?? []).map((token): Token => {
    if (token === '%') return ANY;
    return token === '_' ? ONE : token.replace(/^\\(?=.)/, '');
  });
  return matchesTokens(tokens, text);
}

/** Compiles a pattern for labels, in which only `%` is special: it matches any run of characters. */
export function labelMatcher(pattern: string): (label: string) => boolean {
  if (pattern === '%') return () => true;
  const tokens = [...pattern].map((character) => (character === '%' ? ANY : character));
  return (label) => matchesTokens(tokens, label);
}

const MOST_COMPILED = 100;
const compiled = new Map<string, RE2JS>();

/** A regular expression in RE2's syntax, which matches in time linear in the text. */
export function regularExpression(pattern: string): RE2JS {
  let expression = compiled.get(pattern);
  if (!expression) {
    try {
      expression = RE2JS.compile(pattern);
    } catch (error) {
      throw new RequestError(`not a valid pattern: ${messageOf(error).replace(/^error parsing regexp: /, '')}`);
    }
    if (compiled.size === MOST_COMPILED) compiled.clear();
    compiled.set(pattern, expression);
  }
  return expression;
}

/**
 * Returns the first group of the first match, or the whole match if the pattern has no group. Returns null if nothing
 * matches.
 */
export function extract(text: string, pattern: string): string | null {
  const matcher = regularExpression(pattern).matcher(text);
  return matcher.find() ? matcher.group(Math.min(1, matcher.groupCount())) : null;
}
