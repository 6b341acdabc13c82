import type { Document } from '../../oem/document.js';
import { WorkError } from '../../oem/errors.js';
import { parseJson } from '../../oem/json.js';
import type { Parser } from '../parsers/parser.js';
import { describeData } from '../parsers/json.js';

export const parse: Parser = (text, { maxDepth }) => {
  const records = text.split(/\r\n|\n|\r/).flatMap((line, i): Document[] => {
    try {
      // Files that were joined keep their byte-order marks, and a JSON text sequence starts each line with U+001E.
      const json = line.replace(/^[\p{Cc}\ufeff]/u, '');
      return json.trim() ? [parseJson(json, maxDepth)] : [];
    } catch (error) {
      if (!(error instanceof WorkError)) throw error;
      throw new WorkError(error.message.replace(/^not valid JSON at 1:/, `not valid JSON Lines at ${i + 1}:`));
    }
  });
  const { labels, suspect = false } = describeData(records[0] ?? null);
  return { document: records, labels, suspect: suspect && records.length === 1 };
};
