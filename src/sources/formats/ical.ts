import { ITEM } from '../../oem/graph.js';
import { defineTextFormat } from '../format.js';

export const ical = defineTextFormat({
  title: 'a calendar',
  aliases: ['ics', 'icalendar'],
  contentTypes: /\/calendar$/,
  extensions: ['ics', 'ical'],
  looks: [],
  isData: true,
  settings: {},
  permission: () => 'none',
  rules: () => ({ keys: { [ITEM]: ['uid', 'recurrence'] } }),
  load: async () => (await import('../parsers/calendar/calendar.js')).parse,
});
