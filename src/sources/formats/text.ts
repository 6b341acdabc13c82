import { blocksToDocument } from '../../oem/block.js';
import { defineTextFormat } from '../format.js';
import { ERROR_WORDS, type TextParser } from '../parsers/parser.js';
import { refuseProduct, TEXT_SETTINGS } from '../parsers/settings.js';
import { plainTextBlocks } from '../parsers/text-blocks.js';

const SHORT = 3;

const parse: TextParser = (text, { extract }) => {
  const lines = text.split(/\r\n|\n|\r/).map((line) => line.trimEnd());
  while (lines.at(-1) === '') lines.pop();
  // A short text may be a status, whose turning into an error is the very news.
  const long = lines.length > SHORT;
  const outline = { labels: long ? ['lines'] : [], suspect: !long && ERROR_WORDS.test(text) };
  if (!extract) return { document: lines, ...outline };
  return { document: blocksToDocument(plainTextBlocks(lines)), ...outline };
};

export const text = defineTextFormat({
  title: 'text',
  aliases: ['txt'],
  extensions: ['txt', 'log', 'md'],
  looks: ['JSON', 'XML'],
  settings: TEXT_SETTINGS,
  permission: () => 'none',
  check: refuseProduct,
  rules: (extract) => ({ blocks: extract !== undefined }),
  load: () => parse,
});
