import { defineTextFormat } from '../format.js';

export const xml = defineTextFormat({
  title: 'XML',
  contentTypes: /(?<!xhtml|rss|atom|rdf)[/+]xml$/,
  extensions: ['xml'],
  looks: ['XML'],
  isData: true,
  settings: {},
  permission: () => 'none',
  load: async () => (await import('../parsers/xml.js')).parse,
});
