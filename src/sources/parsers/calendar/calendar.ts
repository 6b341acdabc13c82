// iCalendar as one item for each event, task or note. A rule of recurrence is kept as a rule, and not expanded.
import { type Document, type Fields, setField } from '../../../oem/document.js';
import { WorkError } from '../../../oem/errors.js';
import { appendTo } from '../../../oem/multimap.js';
import { quoteOpening } from '../../content.js';
import { looksLikeCalendar } from '../../looks.js';
import type { TextParser } from '../parser.js';
import { calendarsIn, type Component, type Property } from './components.js';
import { CalendarTimes } from './times.js';

/** The labels that an item has first, in their order, by the names of their properties. */
const LABELS = new Map(
  Object.entries({
    uid: 'uid',
    'recurrence-id': 'recurrence',
    summary: 'title',
    dtstart: 'start',
    dtend: 'end',
    location: 'location',
    categories: 'category',
  }),
);
/** These say when the calendar was written, and many servers set them anew for every answer. */
const STAMPS = new Set(['dtstamp', 'created', 'last-modified', 'sequence']);
/** These are lists even with one member. */
const LISTS = new Set(['attendee', 'category', 'exdate', 'rdate', 'attach']);
const TIMES = new Set(['dtstart', 'dtend', 'due', 'completed', 'recurrence-id', 'exdate', 'rdate', 'freebusy']);

const unescaped = (text: string): string =>
  text.replace(/\\([\\;,nN])/g, (_, character: string) => (/n/i.test(character) ? '\n' : character)).trim();

/** A rule with its parts in one order, and FREQ first. */
function ruleOf(written: string): string {
  const parts = written.toUpperCase().replace(/\s/g, '').split(';').filter(Boolean).sort();
  return parts.sort((a, b) => Number(b.startsWith('FREQ')) - Number(a.startsWith('FREQ'))).join(';');
}

function personOf({ value, parameters }: Property): string {
  const address = value.trim().replace(/^mailto:/i, '');
  const name = parameters.get('cn');
  const notes = [parameters.get('partstat'), parameters.get('role')].filter(
    (note) => note && note !== 'REQ-PARTICIPANT',
  );
  return (
    (name && name !== address ? `${name} <${address}>` : address) +
    (notes.length ? ` (${notes.join(', ').toLowerCase()})` : '')
  );
}

function valuesOf(property: Property, times: CalendarTimes): string[] {
  const { name, value, parameters } = property;
  const timeOf = (written: string): string => times.read(written.trim(), parameters.get('tzid'));
  if (TIMES.has(name)) return value.split(',').map((period) => period.split('/').map(timeOf).join('/'));
  if (name === 'rrule' || name === 'exrule') return [ruleOf(value)];
  if (name === 'attendee' || name === 'organizer') return [personOf(property)];
  return (name === 'categories' ? value.split(/(?<!\\),/) : [value]).map(unescaped);
}

const kindOf = ({ name }: Component): string => name.replace(/^v/, '');

function fieldsOf({ name, properties, components }: Component, times: CalendarTimes): Fields {
  const values = new Map<string, Document[]>([...LABELS.values()].map((label) => [label, []]));
  // An alarm's UID is made anew for each export.
  const kept = properties.filter((each) => !STAMPS.has(each.name) && !(name === 'valarm' && each.name.endsWith('uid')));
  for (const property of kept)
    for (const value of valuesOf(property, times).filter(Boolean))
      appendTo(values, LABELS.get(property.name) ?? property.name, value);
  // The zone decides when the later occurrences are.
  const zone = values.has('rrule') && properties.find((each) => each.name === 'dtstart')?.parameters.get('tzid');
  if (zone) appendTo(values, 'zone', zone);
  for (const component of components) appendTo(values, kindOf(component), fieldsOf(component, times));
  const fields: Fields = {};
  for (const [label, [first, ...more]] of values)
    if (first !== undefined) setField(fields, label, more.length || LISTS.has(label) ? [first, ...more] : first);
  return fields;
}

function itemsIn({ components }: Component): Fields[] {
  const isZone = ({ name }: Component): boolean => name === 'vtimezone';
  const times = new CalendarTimes(components.filter(isZone));
  return components
    .filter((component) => !isZone(component))
    .map((component) => ({
      ...fieldsOf(component, times),
      ...(component.name !== 'vevent' && { kind: kindOf(component) }),
    }));
}

export const parse: TextParser = (text, { maxDepth }) => {
  if (!looksLikeCalendar(text))
    throw new WorkError(`it is no calendar, which starts with BEGIN:VCALENDAR: ${quoteOpening(text)}`);
  return { document: calendarsIn(text, maxDepth).flatMap(itemsIn) };
};
