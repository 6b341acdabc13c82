// iCalendar as one item for each event, task or note. A rule of recurrence is kept as a rule, and not expanded.
import ICAL from 'ical.js';
import { type Document, type Fields, getField, setField } from '../../oem/document.js';
import { messageOf, WorkError } from '../../oem/errors.js';
import { tooDeep } from '../../oem/json.js';
import { appendTo } from '../../oem/multimap.js';
import { formatDate, parseTime } from '../../oem/time.js';
import { fromLocal, isKnownZone } from '../../oem/zone.js';
import { quoteOpening } from '../content.js';
import { looksLikeCalendar } from '../looks.js';
import type { TextParser } from './parser.js';

/** A calendar as jCal (RFC 7265), which is what ical.js parses it to. */
type Property = [name: string, parameters: Record<string, string | undefined>, type: string, ...values: unknown[]];
type Component = [name: string, properties: Property[], components: Component[]];

/** The labels that differ from the properties' names, in the order in which an item has them. */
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

type Zones = ReadonlyMap<unknown, ICAL.Timezone>;

/** A time in UTC, so that a calendar that respells its times has not changed. One with no zone stays as it is. */
function timeOf(written: string, zone: string | undefined, zones: Zones): string {
  const local = parseTime(written);
  if (local === undefined || (zone === undefined && !written.endsWith('Z'))) return written;
  if (zone === undefined || written.endsWith('Z')) return formatDate(local);
  // The system knows a zone's rules better than a calendar, which may give them for one year only.
  const region = /(\w+\/[\w+-]+)$/.exec(zone)?.[1];
  const known = [zone, region].find((name) => name !== undefined && /\/|^UTC$/.test(name) && isKnownZone(name));
  if (known) return formatDate(fromLocal(local, known));
  const offset = zones.get(zone)?.utcOffset(ICAL.Time.fromDateTimeString(written));
  return offset === undefined ? `${written} ${zone}` : formatDate(local - offset * 1000);
}

function valuesOf([, parameters, type, ...values]: Property, zones: Zones): string[] {
  const { tzid, cn, partstat } = parameters;
  const write = (value: unknown): string => {
    if (Array.isArray(value)) return value.map(write).join(type === 'period' ? '/' : ';');
    if (type === 'recur') return ICAL.Recur.fromData(value as object).toString();
    const text = String(value).trim();
    // ical.js reads a whole day that lacks VALUE=DATE as a time with no clock.
    if (type === 'date-time') return text.endsWith('T::') ? text.slice(0, -3) : timeOf(text, tzid, zones);
    if (type !== 'cal-address') return text;
    const address = text.replace(/^mailto:/i, '');
    return (cn && cn !== address ? `${cn} <${address}>` : address) + (partstat ? ` (${partstat.toLowerCase()})` : '');
  };
  return values.map(write).filter(Boolean);
}

function fieldsOf([, properties, components]: Component, zones: Zones): Fields {
  const values = new Map<string, Document[]>([...LABELS.values()].map((label) => [label, []]));
  for (const property of properties.filter(([name]) => !STAMPS.has(name)))
    for (const value of valuesOf(property, zones)) appendTo(values, LABELS.get(property[0]) ?? property[0], value);
  for (const component of components) {
    const { uid, ...fields } = fieldsOf(component, zones);
    // An alarm's UID is made anew for each export.
    appendTo(values, component[0].replace(/^v/, ''), component[0] === 'valarm' || !uid ? fields : { uid, ...fields });
  }
  const fields: Fields = {};
  for (const [label, [first, ...more]] of values)
    if (first !== undefined) setField(fields, label, more.length || LISTS.has(label) ? [first, ...more] : first);
  return fields;
}

function checkDepth(text: string, maxDepth: number): void {
  let depth = 0;
  for (const [word] of text.matchAll(/^(BEGIN|END):/gim)) {
    depth += /^b/i.test(word) ? 1 : -1;
    if (depth > maxDepth) throw tooDeep(maxDepth);
  }
}

/** The calendars in a text. People join files, and programs leave line breaks in a description unescaped. */
function calendarsIn(written: string): Component[] {
  const end = [...written.matchAll(/^END:VCALENDAR/gim)].at(-1);
  if (!end) throw new WorkError('the calendar ends before its END:VCALENDAR, as if cut off');
  const text = written
    .slice(0, end.index + end[0].length)
    .replace(/\r\n?/g, '\n')
    .replace(/^\ufeff|(?<=^(BEGIN|END):\w+)[ \t]+$/gim, '')
    .replace(/\n{2,}/g, '\n')
    .trimStart()
    .replace(/\n(?![ \t]|[A-Za-z][A-Za-z\d-]*(:|;[\w-]+=))/g, '\\n');
  const parsed = ICAL.parse(text) as Component | Component[];
  return typeof parsed[0] === 'string' ? [parsed as Component] : (parsed as Component[]);
}

function itemsIn([, , components]: Component): Fields[] {
  const isZone = ([name]: Component): boolean => name === 'vtimezone';
  const definitions = components.filter(isZone).map((zone) => new ICAL.Timezone(new ICAL.Component(zone)));
  const zones = new Map(definitions.map((zone) => [zone.tzid, zone]));
  return components
    .filter((component) => !isZone(component))
    .map((component) => {
      const fields = fieldsOf(component, zones);
      if (component[0] !== 'vevent' && getField(fields, 'kind') === undefined)
        fields.kind = component[0].replace(/^v/, '');
      return fields;
    });
}

export const parse: TextParser = (text, { maxDepth }) => {
  if (!looksLikeCalendar(text))
    throw new WorkError(`it is no calendar, which starts with BEGIN:VCALENDAR: ${quoteOpening(text)}`);
  checkDepth(text, maxDepth);
  try {
    return { document: calendarsIn(text).flatMap(itemsIn) };
  } catch (error) {
    throw error instanceof WorkError ? error : new WorkError(`not a valid calendar: ${messageOf(error)}`);
  }
};
