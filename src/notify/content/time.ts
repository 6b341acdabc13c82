// Times as people read them.
import { explanation, type Message } from '../message.js';
import type { Entry } from './entries.js';

const PARTS = { day: 'numeric', month: 'short', year: 'numeric', hour: '2-digit', minute: '2-digit' } as const;
const IN_UTC = /^\d{4}-\d\d-\d\dT\d\d:\d\d:\d\d(\.\d+)?Z$/;

/** Making a format takes far longer than using it. */
const formats = new Map<string, Intl.DateTimeFormat>();

export function localTime(timestamp: string, timeZone: string): string {
  const format =
    formats.get(timeZone) ?? new Intl.DateTimeFormat('en-GB', { ...PARTS, timeZone, timeZoneName: 'short' });
  formats.set(timeZone, format);
  return format.format(new Date(timestamp));
}

/** What a message about failures says, with its time in the reader's zone. */
export function localExplanation(message: Message, timeZone: string): string {
  return explanation(message, (time) => localTime(time, timeZone));
}

/** Writes the entries' times in the reader's zone. A time that has changed stays exact, since its seconds may be the change. */
export function withLocalTimes(entries: readonly Entry[], timeZone: string): Entry[] {
  const local = (text: string): string =>
    IN_UTC.test(text) && !Number.isNaN(Date.parse(text)) ? localTime(text, timeZone) : text;
  return entries.map((entry) => ({
    ...entry,
    fields: entry.fields.map(({ label, text }) => ({ label, text: local(text) })),
  }));
}
