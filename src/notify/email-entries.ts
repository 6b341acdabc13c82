// An alert's entries as the HTML of an email, laid out for a phone.
import { isWebAddress } from '../oem/caption.js';
import { isProseLabel } from '../oem/html-text.js';
import { appendTo } from '../oem/multimap.js';
import { clip, counted, printable } from '../oem/text.js';
import { arrowBetween, type Delta, type FieldChange, NULL_FIELD, shortened } from './content/delta.js';
import { type Entry, type EntryField, isSectionHeading } from './content/entries.js';
import { byEvent } from './content/groups.js';
import { fieldsToShow, type Room } from './content/lines.js';
import { styled } from './email-style.js';

export const EMAIL_ROOM: Room = { change: 2000, value: 500, fields: 3000 };
/** About what a phone shows of a table without scrolling sideways. */
const PHONE = { columns: 4, characters: 60 };
/** A longer text stands under its label and not beside it. */
const LONGEST_BESIDE = 90;
const BADGES = {
  added: ['New', 'added'],
  returned: ['Returned', 'added'],
  removed: ['Removed', 'removed'],
  stale: ['Stale', 'muted'],
} as const;

export function escapeHtml(text: string): string {
  return printable(text).replace(/[&<>"']/g, (character) => `&#${character.charCodeAt(0)};`);
}

const multiline = (text: string): string => escapeHtml(text).replaceAll('\n', '<br>');
const linked = (address: string, html: string): string =>
  `<a href="${escapeHtml(address)}" ${styled(['link'])}>${html}</a>`;

/** A label may break between its words, however they are joined. */
const labelHtml = (label: string): string =>
  escapeHtml(clip(label, 100)).replace(/(?<=[a-z])(?=[A-Z])|(?<=[_.])/g, '<wbr>');

/** An address that has been cut, and so ends in `…`, is no link. */
function valueHtml(text: string): string {
  if (!isWebAddress(text) || text.endsWith('…')) return multiline(text);
  return linked(text, escapeHtml(clip(text, LONGEST_BESIDE)));
}

function markHtml(mark: 'added' | 'removed', html: string, isBold = mark === 'added'): string {
  const tag = mark === 'added' ? 'ins' : 'del';
  return `<${tag} ${styled([mark], isBold ? 'font-weight:600' : '')}>${html}</${tag}>`;
}

const note = (text: string): string => `<span ${styled(['muted'], 'white-space:nowrap')}>${text}</span>`;

function deltaHtml(delta: Delta): string {
  if (delta.kind === 'words') {
    const parts = delta.words.map(({ text, mark }, i) => {
      const gap = mark && delta.words[i - 1]?.mark ? '&#8202;' : '';
      return mark ? gap + markHtml(mark, multiline(text)) : multiline(text);
    });
    return parts.join('');
  }
  const { old, new: next, difference } = delta;
  if (old === undefined)
    return next === undefined ? NULL_FIELD : `${markHtml('added', valueHtml(next))} ${note('added')}`;
  if (next === undefined) return `${markHtml('removed', valueHtml(old))} ${note('removed')}`;
  const sides = `${markHtml('removed', valueHtml(old))} ${arrowBetween(old, next)} ${markHtml('added', valueHtml(next))}`;
  return difference ? `${sides} <b style="white-space:nowrap">&nbsp;${difference}</b>` : sides;
}

function labelledRow(label: string, html: string, isLong: boolean): string {
  const wide = (content: string): string =>
    `<tr><td colspan="2" ${styled(['cell'], 'padding-right:0')}>${content}</td></tr>`;
  const block = `<div dir="auto" style="text-align:start">${html}</div>`;
  if (!label) return wide(block);
  if (isLong) return wide(`<div ${styled(['muted'])}>${labelHtml(label)}</div>${block}`);
  const heading = `<th scope="row" ${styled(['cell', 'muted'], 'width:32%;padding-top:5px')}>${labelHtml(label)}</th>`;
  return `<tr>${heading}<td ${styled(['cell'], 'padding-right:0')}>${html}</td></tr>`;
}

function changeRow({ label, delta }: FieldChange): string {
  const isLong = delta.kind === 'words' || `${delta.old}${delta.new}`.length > LONGEST_BESIDE;
  return labelledRow(label, deltaHtml(shortened(delta, EMAIL_ROOM.change)), isLong);
}

const isProse = ({ label, text }: EntryField): boolean => isProseLabel(label) && text.includes(' ');

function fieldRows({ fields }: Entry): string[] {
  const { shown, omitted } = fieldsToShow(fields, EMAIL_ROOM);
  // The first summary reads as the record's own text, and needs no label.
  const lead = shown.find(isProse);
  return [
    ...(lead ? [labelledRow('', multiline(lead.text), true)] : []),
    ...shown
      .filter((field) => field !== lead)
      .map(({ label, text }) => labelledRow(label, valueHtml(text), text.length > LONGEST_BESIDE)),
    ...(omitted ? [labelledRow('', note(counted(omitted, 'more field')), true)] : []),
  ];
}

const table = (rows: readonly string[]): string =>
  rows.length ? `<table ${styled(['table'], 'table-layout:fixed')}><col width="32%">${rows.join('\n')}</table>` : '';

function nameHtml({ name, link }: Entry): string {
  const text = escapeHtml(clip(name ?? link ?? '', 200));
  return link ? linked(link, text) : text;
}

function badge({ event }: Entry): string {
  if (!event || event === 'changed') return '';
  const [word, style] = BADGES[event];
  return `<span ${styled([style], 'padding:2px 6px;font-size:12px;font-weight:600;vertical-align:1px')}>${word}</span> `;
}

const titleHtml = (html: string): string => html && `<h3 style="margin:0 0 4px;font-size:16px">${html}</h3>`;
const card = (html: string): string => `<div ${styled(['rule'], 'padding:12px 0')}>${html}</div>`;

function recordCard(entry: Entry): string {
  return card(
    titleHtml(badge(entry) + nameHtml(entry)) + table([...entry.changes.map(changeRow), ...fieldRows(entry)]),
  );
}

/** A block that came or went is marked whole. */
function blockRows(block: Entry): string[] {
  const { event, changes, fields } = block;
  const rows = fieldsToShow(fields, EMAIL_ROOM).shown.map(({ label, text }) => {
    const isMarked = !label && (event === 'added' || event === 'removed');
    return labelledRow(label, isMarked ? markHtml(event, multiline(text), false) : valueHtml(text), true);
  });
  return [...changes.map(changeRow), ...rows];
}

function sectionCards(blocks: readonly Entry[]): string[] {
  const sections = new Map<string | undefined, Entry[]>();
  for (const block of blocks) appendTo(sections, block.name, block);
  return [...sections].map(([name = '', own]) => {
    const heading = own.find(isSectionHeading);
    const rows = own.filter((block) => block !== heading).flatMap(blockRows);
    return card(titleHtml((heading ? badge(heading) : '') + escapeHtml(clip(name, 200))) + table(rows));
  });
}

/** Many narrow records of one kind are quicker to read in a table than on a card each. */
function grid(entries: readonly Entry[]): string | undefined {
  const [first] = entries;
  const labels = [...new Set(entries.flatMap(({ fields }) => fields.map(({ label }) => label)))];
  const hasNames = entries.some(({ name, link }) => name ?? link);
  const isNarrow = ({ name = '', changes, fields }: Entry): boolean =>
    !changes.length && fields.reduce((sum, { text }) => sum + text.length, name.length) <= PHONE.characters;
  if (!first || entries.length < 4 || labels.length + Number(hasNames) > PHONE.columns || !entries.every(isNarrow))
    return undefined;
  const heads = [...(hasNames ? [badge(first)] : []), ...labels.map(labelHtml)];
  const cell = (html: string): string => `<td ${styled(['cell', 'rule'], 'padding:6px 10px 6px 0')}>${html}</td>`;
  const rows = entries.map((entry) => {
    const values = labels.map((label) => valueHtml(entry.fields.find((field) => field.label === label)?.text ?? ''));
    return `<tr>${[...(hasNames ? [nameHtml(entry)] : []), ...values].map(cell).join('')}</tr>`;
  });
  const head = heads.map((html) => `<th scope="col" ${styled(['cell', 'muted'])}>${html}</th>`).join('');
  return `${hasNames ? '' : titleHtml(badge(first))}<table ${styled(['table'], 'margin:0 0 12px')}><tr>${head}</tr>\n${rows.join('\n')}</table>`;
}

export function entriesHtml(entries: readonly Entry[], isText: boolean): string {
  if (isText) return sectionCards(entries).join('\n');
  return [...byEvent(entries).values()].flatMap((alike) => grid(alike) ?? alike.map(recordCard)).join('\n');
}
