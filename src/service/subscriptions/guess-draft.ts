// A guess, written as a subscription's file with comments.
import { Draft, escapeVariables } from '../../config/draft.js';
import { isFields } from '../../oem/document.js';
import { clip, counted, oneLine, percent } from '../../oem/text.js';
import { formatNamed } from '../../sources/formats.js';
import type { SimpleSource } from '../../sources/source.js';
import type { Guess } from './guess.js';

export const SCHEDULE = 'every hour';
export const NOTIFY = { notify: [{ email: 'me@example.com' }, { webhook: 'https://example.com/hook' }] };

const PRODUCT_FILTERS = [
  // A sold-out product may show no price. `where` keeps the price filter quiet then, since the stock filter tells of it.
  {
    name: 'price',
    on: 'changed',
    fields: ['price', 'currency'],
    show: ['currency'],
    where: 'old != null and new != null',
  },
  { name: 'stock', on: 'changed', fields: ['availability'], show: ['price'] },
];

function describeGuess({ format, records, page }: Guess): string {
  const key = records?.key ? `, known by ${records.key.join(' and ')}` : '';
  if (page) return `a page, read as ${page.chosen.summary}${key}. That is ${percent(page.chosen.share)} of its text`;
  const { title } = formatNamed(format);
  return records ? `${title} with ${counted(records.members.length, 'record')} under "${records.path}"${key}` : title;
}

const LONGEST_TITLE = 60;

/** A page's title, for its alerts. Of a long one, the site's name and slogan at its end are left out. */
function titleOf({ page }: Guess): string | undefined {
  const whole = oneLine(page?.title ?? '');
  const [first = ''] = whole.split(/ [|–—·-] /);
  return escapeVariables(clip(whole.length > LONGEST_TITLE ? first : whole, LONGEST_TITLE)) || undefined;
}

/** Records leave a feed, or the first of several pages, just by growing old, so there a removal is no event. */
function eventsOf({ format, records, pages }: Guess): string[] {
  if (format === 'feed') return ['added'];
  if (!records) return ['any'];
  return pages ? ['added', 'changed'] : ['added', 'removed', 'changed'];
}

function addRecordFilters(draft: Draft, guess: Guess): void {
  const { format, records } = guess;
  const fields = [
    ...new Set(records?.members.slice(0, 50).flatMap((member) => (isFields(member) ? Object.keys(member) : []))),
  ];
  if (fields.length)
    draft.comment(`The fields are ${fields.slice(0, 20).join(', ')}${fields.length > 20 ? ', ...' : ''}.`);
  draft.comment('"on" is added, removed, changed or any; "fields" and "where" narrow a filter down.');
  const named = records && !records.key && records.path !== 'item' ? escapeVariables(records.path) : undefined;
  const shown = format === 'feed' ? ['title', 'link', 'summary'].filter((field) => fields.includes(field)) : [];
  // A key such as 4711 tells a reader nothing, so a change also shows the record's name.
  const title = fields.find((field) => /^(name|title)$/i.test(field));
  const show = title && !records?.key?.includes(title) ? escapeVariables(title) : undefined;
  draft.set({
    filters: eventsOf(guess).map((on) => ({
      on,
      records: named,
      fields: shown.length ? shown : undefined,
      show: on === 'changed' ? show : undefined,
    })),
  });
}

function addFilters(draft: Draft, guess: Guess): void {
  const { extract } = guess.source;
  if (!extract) addRecordFilters(draft, guess);
  else if (extract === 'product')
    draft
      .comment('The fields are name, price, currency, availability and sku.')
      .comment('For drops alone, write "where: new < old"; for its return, \'where: new = "InStock"\'.')
      .set({ filters: PRODUCT_FILTERS });
  else
    draft
      .comment('A block has a text, the heading that it stands under, and links.')
      .comment('"on" is added, removed, changed or any; \'where: heading = "Prices"\' narrows a filter down.')
      .set({ filters: [{ on: 'any' }] });
}

/** `written` is the source as the user gave it, its variables not expanded. */
export function draftOf(guess: Guess, written: SimpleSource, schedule = SCHEDULE): string {
  const { format, source, records, page, noise, pages, feed } = guess;
  const { extract, select, remove, fields } = source;
  const draft = new Draft().comment(`The source is ${describeGuess(guess)}.`).set({ title: titleOf(guess), schedule });
  draft.set({ source: { ...written, ...escapeVariables({ format, extract, select, remove, fields }) } });
  if (page && select && !extract)
    draft.comment('Text that appears outside these records is not watched; "--extract article" would watch it.', '  ');
  if (page?.chosen.settings.remove)
    draft.comment("A record's number in the list is removed, since order is no change.", '  ');
  if (pages)
    draft
      .comment('This is the first of several pages. To read them all at each poll:', '  ')
      .setCommentedOut({ pages: escapeVariables(pages) }, '  ');
  if (feed) draft.comment(`The site also has a feed, which may be steadier than its page: ${feed}`, '  ');
  if (records?.key && format !== 'feed')
    draft
      .comment('What tells one record from another, however they are ordered.')
      .set({ keys: { [records.path]: escapeVariables(records.key.length > 1 ? records.key : records.key[0]) } });
  if (noise.length)
    draft.comment('These changed between two fetches in a row.').set({ ignore: escapeVariables(noise) });
  draft.comment('The first poll, at which everything is new, sends nothing.').set({ quietFirst: true }).gap();
  addFilters(draft, guess);
  return draft.gap().comment('With no destination, alerts are only printed.').setCommentedOut(NOTIFY).text;
}
