import { diagnostic } from './diagnostic.js';
import type { Document } from './document.js';
import { messageOf, WorkError } from './errors.js';
import { parseNumber } from './value.js';

export const DEFAULT_DEPTH = 500;

export function tooDeep(maxDepth: number): WorkError {
  return new WorkError(`the document is nested more than ${maxDepth} levels deep (limits.depth)`);
}

/** A text that does not occur in `text`, to stand for numbers that JSON's own functions cannot carry. */
function markerFor(text: string): string {
  const taken = new Set(text.match(/~n\d+(?=~)/g));
  let n = 0;
  while (taken.has(`~n${n}`)) n++;
  return `~n${n}~`;
}

/**
 * Whether the document has a number so large that it may have lost digits. The same walk checks the depth, and throws
 * if it is too great.
 */
function hasHugeNumber(document: Document, depthLeft: number, maxDepth: number): boolean {
  if (typeof document !== 'object' || document === null) {
    return typeof document === 'number' && Math.abs(document) > Number.MAX_SAFE_INTEGER;
  }
  if (depthLeft === 0) throw tooDeep(maxDepth);
  let huge = false;
  if (Array.isArray(document)) {
    for (const member of document) huge = hasHugeNumber(member, depthLeft - 1, maxDepth) || huge;
    return huge;
  }
  for (const label in document) {
    const value = document[label]!;
    if (typeof value !== 'string') huge = hasHugeNumber(value, depthLeft - 1, maxDepth) || huge;
  }
  return huge;
}

function parseExactly(text: string): Document {
  const marker = markerFor(
    text.replace(/\\u([\da-f]{4})/gi, (_, code: string) => String.fromCharCode(parseInt(code, 16))),
  );
  const marked = text.replace(/"[^"\\]*(?:\\.[^"\\]*)*"|-?\d[\d.eE+-]*/g, (token) =>
    token[0] !== '"' && Math.abs(Number(token)) > Number.MAX_SAFE_INTEGER ? `"${marker}${token}"` : token,
  );
  return JSON.parse(marked, (_, value: unknown) => {
    if (typeof value !== 'string' || !value.startsWith(marker)) return value;
    // A number that overflows a double, such as 1e999, stays as its text.
    return parseNumber(value.slice(marker.length)) ?? value.slice(marker.length);
  }) as Document;
}

/**
 * Finds the offset of a syntax error. V8 gives no position for an unexpected token, so this searches for the longest
 * prefix that is merely unfinished.
 */
function faultOffset(text: string): number {
  const unfinished = (length: number): boolean => {
    try {
      JSON.parse(text.slice(0, length));
      return true;
    } catch (error) {
      const position = /at position (\d+)/.exec(messageOf(error))?.[1];
      return position === undefined ? messageOf(error).startsWith('Unexpected end') : Number(position) >= length;
    }
  };
  let low = 0;
  let high = text.length;
  while (low < high) {
    const middle = Math.ceil((low + high) / 2);
    if (unfinished(middle)) low = middle;
    else high = middle - 1;
  }
  return low;
}

function syntaxError(text: string, error: unknown): WorkError {
  const [, cause = messageOf(error), position] = /^(.*?)(?: in JSON)? at position (\d+)/.exec(messageOf(error)) ?? [];
  const ended = cause.startsWith('Unexpected end');
  let offset: number;
  if (position !== undefined) offset = Number(position);
  else offset = ended ? text.length : faultOffset(text);
  const end = text.trimEnd().length;
  let reason = position === undefined ? `unexpected ${JSON.stringify(text[offset])}` : cause.toLowerCase();
  if (offset >= end) reason = 'it ends too soon, as if cut off';
  return new WorkError(`not valid JSON at ${diagnostic(text, Math.min(offset, end), reason)}`);
}

/** Parses JSON; integers keep every digit. */
export function parseJson(text: string, maxDepth: number = DEFAULT_DEPTH): Document {
  let document: Document;
  try {
    document = JSON.parse(text) as Document;
  } catch (error) {
    throw syntaxError(text, error);
  }
  return hasHugeNumber(document, maxDepth, maxDepth) ? parseExactly(text) : document;
}

/** Like `JSON.stringify`, but also writes bigints. */
export function formatJson(value: unknown, indent?: number): string {
  const spell = (marker: string): string =>
    JSON.stringify(value, (_, part: unknown) => (typeof part === 'bigint' ? `${marker}${part}` : part), indent);
  try {
    return JSON.stringify(value, null, indent);
  } catch {
    const marker = markerFor(spell(''));
    return spell(marker).replace(new RegExp(`"${marker}(-?\\d+)"`, 'g'), '$1');
  }
}
