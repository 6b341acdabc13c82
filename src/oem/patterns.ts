import { RE2JS } from 're2js';
import { messageOf, RequestError } from './errors.js';

const ANY = Symbol('any run');
const ONE = Symbol('any character');
type Token = string | typeof ANY | typeof ONE;

/** Backtracks only to the latest run, so no pattern takes exponential time. */
function matchesTokens(tokens: readonly Token[], text: string): boolean {
  const characters = [...text];
  let [t, c, run, runStart] = [0, 0, -1, 0];
  while (c < characters.length) {
    const token = tokens[t];
    if (token === ANY) [run, runStart] = [t++, c];
    else if (token === ONE || token === characters[c]) [t, c] = [t + 1, c + 1];
    else if (run >= 0) [t, c] = [run + 1, ++runStart];
    else return false;
  }
  return tokens.slice(t).every((token) => token === ANY);
}

/** `%` is any run of characters, `_` any one, and a backslash makes the next character plain. */
export function like(text: string, pattern: string): boolean {
  const tokens = (pattern.match(/\\[%_\\]|[^]/gu) ?? []).map((token) =>
    token === '%' ? ANY : token === '_' ? ONE : token.replace(/^\\(?=.)/, ''),
  );
  return matchesTokens(tokens, text);
}

/** In a label only `%` is special. */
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

/** The first group of the first match or, with no group, the match. */
export function extract(text: string, pattern: string): string | null {
  const matcher = regularExpression(pattern).matcher(text);
  return matcher.find() ? matcher.group(Math.min(1, matcher.groupCount())) : null;
}
