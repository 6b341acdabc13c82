import { ZIP } from '../binary.js';
import { defineBinaryFormat } from '../format.js';
import { WORKBOOK_SETTINGS } from '../parsers/settings.js';

export const xlsx = defineBinaryFormat({
  title: 'a workbook',
  aliases: ['excel', 'xlsm'],
  binary: ZIP,
  settings: WORKBOOK_SETTINGS,
  permission: () => 'none',
  load: async () => (await import('../parsers/workbook/workbook.js')).parse,
});
