import { defineTextFormat } from '../format.js';
import { PAGE_SETTINGS } from '../parsers/settings.js';

export const html = defineTextFormat({
  title: 'HTML',
  contentTypes: /\/(html|xhtml\+xml)$/,
  extensions: ['html', 'htm', 'xhtml', 'xhtm'],
  looks: ['HTML', 'XML'],
  settings: PAGE_SETTINGS,
  permission: () => 'none',
  load: async () => (await import('../parsers/html.js')).parse,
});
