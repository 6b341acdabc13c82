import { defineTextFormat } from '../format.js';

export const yaml = defineTextFormat({
  title: 'YAML',
  aliases: ['yml'],
  contentTypes: /[/+](x-)?yaml$/,
  extensions: ['yaml', 'yml'],
  looks: ['JSON'],
  isData: true,
  settings: {},
  permission: () => 'none',
  load: async () => (await import('../parsers/yaml.js')).parse,
});
