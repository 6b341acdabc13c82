// Markdown is never detected: without `source.format` or `source.extract`, such a file is read as text.
import { defineTextFormat } from '../format.js';
import { refuseProduct, TEXT_SETTINGS } from '../parsers/settings.js';

export const markdown = defineTextFormat({
  title: 'Markdown',
  aliases: ['md'],
  // A document may well open with a tag or a link.
  looks: ['JSON', 'XML', 'HTML'],
  settings: TEXT_SETTINGS,
  permission: () => 'none',
  check: refuseProduct,
  rules: (extract) => ({ blocks: true, inPlace: !extract }),
  load: async () => (await import('../parsers/markdown.js')).parse,
});
