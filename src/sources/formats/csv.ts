import { defineTextFormat } from '../format.js';
import { TABLE_SETTINGS } from '../parsers/settings.js';

export const csv = defineTextFormat({
  title: 'CSV',
  contentTypes: /\/(x-)?csv$/,
  extensions: ['csv'],
  looks: [],
  isData: true,
  settings: TABLE_SETTINGS,
  permission: () => 'none',
  // Releases have accepted `delimiter` and `header` beside any format.
  settingsFitAnyFormat: true,
  load: async () => (await import('../parsers/csv.js')).parse,
});

export const tsv = defineTextFormat({
  title: 'TSV',
  contentTypes: /\/tab-separated-values$/,
  extensions: ['tsv', 'tab'],
  looks: [],
  isData: true,
  settings: TABLE_SETTINGS,
  permission: () => 'none',
  load: async () => (await import('../parsers/csv.js')).parseTabs,
});
