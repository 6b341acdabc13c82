// An alert as people think of it: an entry for each record, with its name, its changes and its other fields.
import { toBlock } from '../../oem/block.js';
import { addressOf, captionOf, WRAPPERS } from '../../oem/caption.js';
import { type Document, type Fields, isFields, setField } from '../../oem/document.js';
import { TEXT } from '../../oem/graph.js';
import { appendTo } from '../../oem/multimap.js';
import { idLikeness, IdLikeness } from '../../oem/naming.js';
import { oneLine } from '../../oem/text.js';
import type { AlertData, FilterRows, RowRecord } from '../message.js';
import { type FieldChange, fieldChanges } from './delta.js';
import { byEvent, groupRows, type RowGroup } from './groups.js';
import { flatFields, readableText, visibleText } from './readable.js';
import type { RowEvent, ValuePair } from './row.js';

export interface EntryField {
  readonly label: string;
  readonly text: string;
}

export interface Entry {
  readonly event: RowEvent | undefined;
  /** The record's name or, for a block of a text, the heading that it stands under. */
  readonly name: string | undefined;
  readonly link: string | undefined;
  readonly changes: readonly FieldChange[];
  /** What the row holds beside the record's name, link and changes. */
  readonly fields: readonly EntryField[];
}

export type ShownAlert = FilterRows & Pick<AlertData, 'links'>;

/** A message is rendered several times to find what fits, so the comparison of two values is kept. */
const changesByPair = new WeakMap<ValuePair, FieldChange[]>();

function changesOf({ pairs, record: { path } }: RowGroup): FieldChange[] {
  const byLabel = new Map<string, ValuePair[]>();
  for (const pair of pairs) appendTo(byLabel, pair.label, pair);
  return [...byLabel.values()].flat().flatMap((pair) => {
    const label = path && pair.label.startsWith(`${path}.`) ? pair.label.slice(path.length + 1) : pair.label;
    const changes = changesByPair.get(pair) ?? fieldChanges(label, pair.old, pair.new);
    changesByPair.set(pair, changes);
    return changes;
  });
}

/** A row that selects one record stands for that record's fields. */
function spreadRecord(row: Fields): Fields {
  const [only, ...others] = Object.values(row);
  return isFields(only) && !others.length && !(TEXT in only) ? only : row;
}

const WRAPPER_PREFIX = new RegExp(`^(?:${WRAPPERS.join('|')})\\.`);

function fieldsOf(record: Fields): EntryField[] {
  const isFilled = ([, value]: [string, Document]): boolean => value !== null && value !== '';
  const all = flatFields(record);
  // Empty fields only lengthen a record, unless it has nothing else.
  return (all.some(isFilled) ? all.filter(isFilled) : all).map(([label, value]) => ({
    label: label.replace(WRAPPER_PREFIX, ''),
    text: visibleText(value, label),
  }));
}

/** Names a record that has no name or title by its key. A key with no letter needs its label, as in `id 4711`. */
function nameByKey({ key, path }: RowRecord, keyField: EntryField | undefined): string | undefined {
  const text = key ?? keyField?.text;
  if (text !== undefined && /\p{L}/u.test(text)) return text;
  if (keyField) return `${keyField.label} ${keyField.text}`;
  // A path that does not pick one member, such as `item`, names nothing.
  return path?.endsWith(']') ? path : undefined;
}

function keyFieldOf({ key }: RowRecord, fields: readonly EntryField[]): EntryField | undefined {
  if (key !== undefined) return fields.find(({ text }) => text === key);
  // A change in evo-path names its object as `on`.
  const objectLabel = fields[0]?.label === 'change' ? 'on' : 'record';
  return fields.find(({ label }) => label === objectLabel || idLikeness(label) <= IdLikeness.EndsInId);
}

/** Some sources give a piece of HTML for a name. Its first line will do, without a tag that has been cut. */
function plainName(name: string): string {
  const text = readableText(name);
  return text === name ? name : text.replace(/\n[^]*|<[^>]*$/, '');
}

const SHORTEST_PROSE = 80;

/** Feeds often repeat their summary as their content. */
function withoutRepeatedTexts(fields: readonly EntryField[]): EntryField[] {
  const seen = new Set<string>();
  return fields.filter(({ text }) => {
    const isRepeated = text.length > SHORTEST_PROSE && seen.has(text);
    seen.add(text);
    return !isRepeated;
  });
}

/** A short filter's `list` is a path for programs, and a person reads the record's `within` in its place. */
function withoutList({ event, rest }: RowGroup, on: ShownAlert['on']): Fields {
  const [first, second] = Object.keys(rest);
  if (!on || event !== 'changed' || first !== 'list' || second !== 'record') return rest;
  // A record's position says nothing to a reader either.
  const isPosition = typeof rest.record === 'string' && /^#\d+$/.test(rest.record);
  return Object.fromEntries(Object.entries(rest).slice(isPosition ? 2 : 1));
}

function recordEntry(group: RowGroup, { links, on }: ShownAlert): Entry {
  const { event, record } = group;
  const shown = spreadRecord(withoutList(group, on));
  const own = captionOf(shown);
  const fields = fieldsOf(shown);
  const keyField = keyFieldOf(record, fields);
  const title =
    own.name !== undefined && record.name === `${own.name} ${record.key}` ? record.name : (own.name ?? record.name);
  const name = title ?? nameByKey(record, keyField);
  const link = addressOf(own.link ?? record.link, links?.source);
  const isShownAlready = ({ text }: EntryField): boolean =>
    text.trim() === name || (link !== undefined && (text === link || text === own.link));
  // The key is left out if it has become the name, or is a mere `id` beside a name and a link. A product's code stays.
  const isSpareKey = (field: EntryField): boolean =>
    field === keyField &&
    (title === undefined || (link !== undefined && /^_?(unique_?|uu|gu|u)?id$/i.test(field.label)));
  return {
    event,
    name: name && oneLine(plainName(name)),
    link,
    changes: changesOf(group),
    fields: [
      ...(record.within === undefined ? [] : [{ label: 'in', text: plainName(record.within) }]),
      ...withoutRepeatedTexts(fields.filter((field) => !isShownAlready(field) && !isSpareKey(field))),
    ],
  };
}

/** A block's own text has no label, since it is all that a block is. */
function blockEntry(group: RowGroup): Entry {
  const shown = spreadRecord(group.rest);
  const others: Fields = {};
  for (const [label, value] of Object.entries(shown))
    if (label !== 'heading' && value !== null) setField(others, label, value);
  const unlabelled = <T extends { label: string }>(part: T): T =>
    part.label === 'text' ? { ...part, label: '' } : part;
  return {
    event: group.event,
    name: toBlock(shown).heading,
    link: undefined,
    changes: changesOf(group).map(unlabelled),
    fields: fieldsOf(others).map(unlabelled),
  };
}

function entryOf(group: RowGroup, alert: ShownAlert): Entry {
  return alert.isText ? blockEntry(group) : recordEntry(group, alert);
}

export const textOfBlock = ({ fields }: Entry): string | undefined => fields.find(({ label }) => !label)?.text;

/** Whether a block is the heading of a section that came or went with it. */
export const isSectionHeading = (block: Entry): boolean =>
  block.name !== undefined && block.name === textOfBlock(block);

/**
 * An alert's entries, by their events. Those of a text are ordered by their sections, and a heading that came or went
 * with its section stands in that section, not in the one before.
 */
export function entriesOf(alert: ShownAlert, groups = groupRows(alert)): Entry[] {
  const entries = [...byEvent(groups).values()].flat().map((group) => entryOf(group, alert));
  if (!alert.isText) return entries;
  const sections = new Map<string | undefined, Entry[]>();
  entries.forEach((entry, i) => {
    const next = entries[i + 1];
    const isHeading = next?.name !== undefined && next.event === entry.event && next.name === textOfBlock(entry);
    const name = isHeading ? next.name : entry.name;
    appendTo(sections, name, { ...entry, name });
  });
  return [...sections.values()].flat();
}
