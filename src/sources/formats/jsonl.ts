import type { Document } from '../../oem/document.js';
import { WorkError } from '../../oem/errors.js';
import { defineTextFormat } from '../format.js';
import { describeData } from '../parsers/json.js';
import { isLooseJson, parseLooseJson } from '../parsers/loose-json.js';
import type { TextParser } from '../parsers/parser.js';

const parse: TextParser = (text, { maxDepth }) => {
  const records = text.split(/\r\n|\n|\r/).flatMap((line, i): Document[] => {
    try {
      // Files that were joined keep their byte-order marks, and a JSON text sequence starts each line with U+001E.
      const json = line.replace(/^[\p{Cc}\ufeff]/u, '');
      return json.trim() ? [parseLooseJson(json, maxDepth)] : [];
    } catch (error) {
      if (!(error instanceof WorkError)) throw error;
      if (!isLooseJson(line) && isLooseJson(text))
        throw new WorkError('it is one JSON text on several lines; source.format: json reads that');
      throw new WorkError(error.message.replace(/^not valid JSON at 1:/, `not valid JSON Lines at ${i + 1}:`));
    }
  });
  const { labels, suspect = false } = describeData(records[0] ?? null);
  return { document: records, labels, suspect: suspect && records.length === 1 };
};

export const jsonl = defineTextFormat({
  title: 'JSON Lines',
  aliases: ['ndjson'],
  contentTypes: /\/(x-)?(ndjson|jsonl|jsonlines|json-seq)$/,
  extensions: ['jsonl', 'ndjson'],
  looks: ['JSON'],
  isData: true,
  settings: {},
  permission: () => 'none',
  load: () => parse,
});
