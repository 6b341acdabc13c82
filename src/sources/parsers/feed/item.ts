// The item that every kind of feed gives.
import { type Fields, setField } from '../../../oem/document.js';
import { ITEM } from '../../../oem/graph.js';
import { formatDate } from '../../../oem/time.js';
import { absolute, type ParseContext } from '../parser.js';
import { readFeedDate, readStandardDate } from './date.js';

type TextField = 'id' | 'title' | 'link' | 'published' | 'updated' | 'author' | 'summary' | 'content';
type ListField = 'category' | 'enclosure';
export type EntryField = TextField | ListField;

export type EntryFields = Partial<Record<TextField, string | undefined> & Record<ListField, readonly string[]>>;

export interface FeedEntry extends EntryFields {
  /** What extensions such as Media RSS give for the fields that the entry may lack. */
  readonly fallbacks?: EntryFields;
  /** The entry's other fields, under the feed's own names. */
  readonly others: Fields;
}

export function noteCorrected(field: EntryField, { noteCorrection }: ParseContext): void {
  noteCorrection(`.${ITEM}.${field}`);
}

export function toItem(
  { fallbacks = {}, others, ...own }: FeedEntry,
  base: string | undefined,
  context: ParseContext,
): Fields {
  function valueOf<F extends EntryField>(field: F): EntryFields[F] {
    if (own[field]?.length || !fallbacks[field]?.length) return own[field];
    noteCorrected(field, context);
    return fallbacks[field];
  }
  /** A date in UTC, so that a feed that respells its dates has not changed. An unclear one stays as it is typed. */
  function dateOf(field: 'published' | 'updated'): string | undefined {
    const text = valueOf(field);
    if (!text) return undefined;
    const standard = readStandardDate(text);
    if (standard === undefined) noteCorrected(field, context);
    const time = standard ?? readFeedDate(text);
    return time === undefined ? text : formatDate(time);
  }
  const fields = {
    title: valueOf('title')?.replace(/\s+/g, ' '),
    link: own.link && absolute(own.link, base),
    published: dateOf('published'),
    updated: dateOf('updated'),
    author: valueOf('author'),
    summary: valueOf('summary'),
    content: valueOf('content'),
    category: valueOf('category')?.slice(),
    enclosure: valueOf('enclosure')?.map((url) => absolute(url, base)),
  };
  const address = own.id || fields.link || own.enclosure?.[0];
  if (!address) noteCorrected('id', context);
  const all = { id: address || fields.title || fields.summary, ...fields };
  const item: Fields = {};
  for (const [label, value] of Object.entries(all)) if (value?.length) item[label] = value;
  for (const [label, value] of Object.entries(others)) if (!Object.hasOwn(all, label)) setField(item, label, value);
  return item;
}
