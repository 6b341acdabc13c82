import { blocksToDocument } from '../../oem/block.js';
import { ERROR_WORDS, type Parser } from '../parsers/parser.js';
import { plainTextBlocks } from '../parsers/text-blocks.js';

const SHORT = 3;

export const parse: Parser = (text, { extract }) => {
  const lines = text.split(/\r\n|\n|\r/).map((line) => line.trimEnd());
  while (lines.at(-1) === '') lines.pop();
  // A short text may be a status, whose turning into an error is the very news.
  const long = lines.length > SHORT;
  const outline = { labels: long ? ['lines'] : [], suspect: !long && ERROR_WORDS.test(text) };
  if (!extract) return { document: lines, ...outline };
  return { document: blocksToDocument(plainTextBlocks(lines)), rules: { blocks: true }, ...outline };
};
