import { givesBlocks } from '../../oem/block.js';
import { defineTextFormat } from '../format.js';
import { PAGE_SETTINGS } from '../parsers/settings.js';

export const html = defineTextFormat({
  title: 'HTML',
  contentTypes: /\/(html|xhtml\+xml)$/,
  extensions: ['html', 'htm', 'xhtml', 'xhtm'],
  looks: ['HTML', 'XML'],
  settings: PAGE_SETTINGS,
  permission: () => 'none',
  rules: (extract) => ({ inPlace: !extract, blocks: givesBlocks(extract) }),
  load: async () => (await import('../parsers/html.js')).parse,
});
