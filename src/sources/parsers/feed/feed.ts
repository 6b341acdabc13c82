// RSS 0.9 to 2.0, RDF, Atom and JSON Feed, as one list of items.
import type { TextParser } from '../parser.js';
import { jsonItems } from './json-feed.js';
import { xmlItems } from './xml-feed.js';

export const parse: TextParser = (text, context) => ({
  document: /^\s*[{[]/.test(text) ? jsonItems(text, context) : xmlItems(text, context),
});
