// Markdown is never detected: without `source.format` or `source.extract`, such a file is read as text.
import { complain } from '../../schema/fields.js';
import { defineTextFormat } from '../format.js';
import { TEXT_SETTINGS } from '../parsers/settings.js';

export const markdown = defineTextFormat({
  title: 'Markdown',
  aliases: ['md'],
  // A document may well open with a tag or a link.
  looks: ['JSON', 'XML', 'HTML'],
  settings: TEXT_SETTINGS,
  permission: () => 'none',
  check({ extract }, context) {
    if (extract === 'product') complain(context, '"product" does not go with a format other than html', ['extract']);
  },
  rules: (extract) => ({ blocks: true, inPlace: !extract }),
  load: async () => (await import('../parsers/markdown.js')).parse,
});
