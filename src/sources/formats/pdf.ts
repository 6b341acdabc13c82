import { PDF } from '../binary.js';
import { defineBinaryFormat } from '../format.js';
import { refuseProduct, TEXT_SETTINGS } from '../parsers/settings.js';

export const pdf = defineBinaryFormat({
  title: 'a PDF',
  binary: PDF,
  settings: TEXT_SETTINGS,
  permission: () => 'none',
  check: refuseProduct,
  rules: () => ({ blocks: true }),
  load: async () => (await import('../parsers/pdf/pdf.js')).parse,
});
