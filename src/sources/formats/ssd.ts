import { parseMssd } from '../../moem/mssd.js';
import { toDocument } from '../../oem/document.js';
import type { Parser } from '../parsers/parser.js';

export const parse: Parser = (text, { maxDepth }) => {
  const graph = parseMssd(
    text.replace(/\r\n?/g, '\n').replace(/(?<!\\)\p{L}[\p{L}\p{M}]*/gu, (word) => word.normalize()),
    maxDepth,
  );
  return { graph, document: graph.dimensions ? null : toDocument(graph.root) };
};
