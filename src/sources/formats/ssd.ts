import { parseMssd } from '../../moem/mssd.js';
import { toDocument } from '../../oem/document.js';
import { defineTextFormat } from '../format.js';
import type { TextParser } from '../parsers/parser.js';

const parse: TextParser = (text, { maxDepth }) => {
  const graph = parseMssd(
    text.replace(/\r\n?/g, '\n').replace(/(?<!\\)\p{L}[\p{L}\p{M}]*/gu, (word) => word.normalize()),
    maxDepth,
  );
  return { graph, document: graph.dimensions ? null : toDocument(graph.root) };
};

export const ssd = defineTextFormat({
  title: 'an ssd-expression',
  extensions: ['ssd'],
  looks: ['JSON'],
  settings: {},
  permission: () => 'none',
  load: () => parse,
});

export const mssd = defineTextFormat({
  title: 'an mssd-expression',
  extensions: ['mssd'],
  looks: ['JSON'],
  settings: {},
  permission: () => 'none',
  load: () => parse,
});
