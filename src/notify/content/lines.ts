// Entries as lines of text, for chat, the terminal and an email's text part. A markup says how each marks a change.
import type { MarkedText } from '../../diff/marks.js';
import { clip, counted, oneLine } from '../../oem/text.js';
import { arrowBetween, type Delta, NULL_FIELD, shortened } from './delta.js';
import { type Entry, type EntryField, isSectionHeading } from './entries.js';
import type { RowEvent } from './row.js';

export interface Markup {
  /** Makes a source's text safe for its place. The other functions are given text that has been escaped. */
  readonly escape: (text: string) => string;
  readonly strong: (text: string) => string;
  /** A stretch of a long text. One of the two may be empty. */
  readonly change: (removed: string, added: string) => string;
  /** Writes a web address, which has not been escaped, so that it can be opened. */
  readonly link: (address: string) => string;
}

/** For a place that has no formatting at all. */
export function plainMarkup(escape: Markup['escape']): Markup {
  return {
    escape,
    strong: (text) => text,
    change(removed, added) {
      if (removed && added) return `[${removed} ${arrowBetween(removed, added)} ${added}]`;
      return removed ? `[− ${removed}]` : `[+ ${added}]`;
    },
    link: escape,
  };
}

/** How much of an entry is shown, in characters. */
export interface Room {
  readonly change: number;
  readonly value: number;
  /** For all the fields together. */
  readonly fields: number;
  /** For the unchanged text on either side of a change. */
  readonly context?: number;
  /** A longer address is left out, since one that is cut leads nowhere. */
  readonly link?: number;
}

export function wordsText(words: readonly MarkedText[], markup: Markup): string {
  const escape = (text: string): string => markup.escape(oneLine(text));
  const parts = words.map(({ text, mark }, i) => {
    if (!mark) return escape(text);
    const [before, after] = [words[i - 1], words[i + 1]];
    if (mark === 'added') return before?.mark ? '' : markup.change('', escape(text));
    return markup.change(escape(text), after?.mark ? escape(after.text) : '');
  });
  return parts.join('');
}

export function deltaText(whole: Delta, markup: Markup, { change, context }: Pick<Room, 'change' | 'context'>): string {
  const delta = shortened(whole, change, context);
  if (delta.kind === 'words') return wordsText(delta.words, markup);
  const [old, next] = [delta.old, delta.new].map((text) => text && markup.escape(oneLine(text)));
  if (old === undefined) return next === undefined ? NULL_FIELD : `${next} (added)`;
  if (next === undefined) return `${old} (removed)`;
  return `${old} ${arrowBetween(old, next)} ${next}${delta.difference ? `, ${delta.difference}` : ''}`;
}

const LONGEST_LABEL = 80;
const LONGEST_NAME = 200;
/** A longer field gets a line of its own. */
const SHORT_FIELD = 60;
const SIGNS: Readonly<Record<RowEvent, string>> = { added: '+', returned: '+', removed: '−', changed: '•', stale: '•' };

/** The first fields, each cut to its room, and how many are left out. */
export function fieldsToShow(fields: readonly EntryField[], room: Room): { shown: EntryField[]; omitted: number } {
  const shown: EntryField[] = [];
  let length = 0;
  for (const { label, text } of fields) {
    if (length >= room.fields) break;
    // A block's text is the change itself.
    const field = { label: clip(label, LONGEST_LABEL), text: clip(text, label ? room.value : room.change) };
    length += field.label.length + field.text.length;
    shown.push(field);
  }
  return { shown, omitted: fields.length - shown.length };
}

function bodyLines({ changes, fields }: Entry, markup: Markup, room: Room): string[] {
  const labelled = (label: string, text: string): string =>
    label ? `${markup.escape(oneLine(clip(label, LONGEST_LABEL)))}: ${text}` : text;
  const line = ({ label, text }: EntryField): string => labelled(label, markup.escape(oneLine(text)));
  const { shown, omitted } = fieldsToShow(fields, room);
  const isShort = ({ label, text }: EntryField): boolean => label !== '' && text.length <= SHORT_FIELD;
  const short = [...shown.filter(isShort).map(line), ...(omitted ? [counted(omitted, 'more field')] : [])];
  return [
    ...changes.map(({ label, delta }) => labelled(label, deltaText(delta, markup, room))),
    ...shown.filter((field) => !isShort(field)).map(line),
    ...(short.length ? [short.join(' · ')] : []),
  ];
}

export const hasRoomFor = (address: string, { link = Infinity }: Room): boolean => address.length <= link;

export function entryLines(entries: readonly Entry[], isText: boolean, markup: Markup, room: Room): string[] {
  return entries.flatMap((entry, i) => {
    const { event, name, link } = entry;
    const sign = markup.escape(SIGNS[event ?? 'changed']);
    const title = name === undefined ? [] : [markup.strong(markup.escape(oneLine(clip(name, LONGEST_NAME))))];
    const lines = [
      ...(isText ? [] : title),
      ...bodyLines(entry, markup, room),
      ...(link && hasRoomFor(link, room) ? [markup.link(link)] : []),
    ];
    if (isText && isSectionHeading(entry)) return [`${sign} ${title.join('')}`];
    const heading = isText && name !== entries[i - 1]?.name ? title : [];
    return [...heading, ...lines.map((line, n) => `${n ? ' ' : sign} ${line}`)];
  });
}
