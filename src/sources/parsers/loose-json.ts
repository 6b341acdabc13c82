// JSON as programs and people write it, beyond the standard: NaN and Infinity, comments, and a comma after the last member.
import type { Document } from '../../oem/document.js';
import { WorkError } from '../../oem/errors.js';
import { parseJson } from '../../oem/json.js';

const STRING = String.raw`"[^"\\]*(?:\\.[^"\\]*)*(?:"|$)`;
const COMMENT_OR_NUMBER = new RegExp(String.raw`${STRING}|//.*|/\*[^]*?(?:\*/|$)|[-+]?\b(?:NaN|Infinity)\b`, 'g');
const LAST_COMMA = new RegExp(String.raw`${STRING}|[[{,]\s*,|,(?=\s*[\]}])`, 'g');

/** What is left out becomes spaces, so that an error further on keeps its line. */
function asStandard(text: string): string {
  return text
    .replace(COMMENT_OR_NUMBER, (token) => {
      if (token.startsWith('"')) return token;
      // A history holds only the numbers of JSON, so these stay as their text, as one that overflows does.
      return token.startsWith('/') ? token.replace(/[^\r\n]/g, ' ') : `"${token}"`;
    })
    .replace(LAST_COMMA, (token) => (token === ',' ? ' ' : token));
}

export function parseLooseJson(text: string, maxDepth: number): Document {
  try {
    return parseJson(text, maxDepth);
  } catch (error) {
    const standard = error instanceof WorkError ? asStandard(text) : text;
    if (standard === text) throw error;
    return parseJson(standard, maxDepth);
  }
}

export function isLooseJson(text: string): boolean {
  try {
    JSON.parse(asStandard(text));
    return true;
  } catch {
    return false;
  }
}
