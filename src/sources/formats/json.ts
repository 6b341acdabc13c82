import { WorkError } from '../../oem/errors.js';
import { defineTextFormat } from '../format.js';
import { looksLikeJsonLines } from '../looks.js';
import { parse } from '../parsers/json.js';
import type { TextParser } from '../parsers/parser.js';

const parseOrSuggestLines: TextParser = (text, context) => {
  try {
    return parse(text, context);
  } catch (error) {
    if (!(error instanceof WorkError) || !looksLikeJsonLines(text)) throw error;
    throw new WorkError(`it has a JSON text on each line; source.format: jsonl reads that`);
  }
};

export const json = defineTextFormat({
  title: 'JSON',
  contentTypes: /(?<!feed)[/+]json$/,
  extensions: ['json', 'geojson'],
  looks: ['JSON'],
  isData: true,
  settings: {},
  permission: () => 'none',
  load: () => parseOrSuggestLines,
});
