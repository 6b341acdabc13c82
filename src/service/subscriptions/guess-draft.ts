// A guess, written as a subscription's file with comments.
import { Draft, escapeVariables } from '../../config/draft.js';
import { type Document, isFields } from '../../oem/document.js';
import { clip, counted, oneLine, percent } from '../../oem/text.js';
import { formatNamed } from '../../sources/formats.js';
import { NAME_LABEL, type ShapeName } from '../../sources/shapes.js';
import type { SimpleSource } from '../../sources/source.js';
import type { Guess } from './guess.js';
import type { RecordList } from './guess-records.js';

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

const MOST_LISTS_NAMED = 5;

function describeGuess({ format, lists, page }: Guess): string {
  if (page) return `a page, read as ${page.chosen.summary}. That is ${percent(page.chosen.share)} of its text`;
  const { title } = formatNamed(format);
  const named = lists
    .slice(0, MOST_LISTS_NAMED)
    .map(({ path, members }) => `${counted(members.length, 'record')} under "${path}"`);
  if (lists.length > named.length) named.push(counted(lists.length - named.length, 'more list'));
  return named.length ? `${title} with ${named.join(', ')}` : title;
}

const LONGEST_TITLE = 60;

/** A page's title, for its alerts. Of a long one, the site's name and slogan at its end are left out. */
function titleOf({ page }: Guess): string | undefined {
  const whole = oneLine(page?.title ?? '');
  const [first = ''] = whole.split(/ [|–—·-] /);
  return escapeVariables(clip(whole.length > LONGEST_TITLE ? first : whole, LONGEST_TITLE)) || undefined;
}

/** The labels of a list's first records. */
function fieldsOf(list: RecordList | undefined): string[] {
  return [...new Set(list?.members.slice(0, 50).flatMap((member) => (isFields(member) ? Object.keys(member) : [])))];
}

/**
 * Whether the source is a feed of posts. One whose every item has a place, and no author, lists incidents that are in
 * force, and of those a change or the end is news too.
 */
function isOfPosts({ format, lists: [list] }: Guess): boolean {
  const isIncident = (item: Document): boolean =>
    isFields(item) && !('author' in item) && Object.keys(item).some((label) => /^(georss|geo|cap):/.test(label));
  return format === 'feed' && !list?.members.every(isIncident);
}

function addPostFilters(draft: Draft, { lists: [list] }: Guess): void {
  const shown = ['title', 'link', 'summary'].filter((field) => fieldsOf(list).includes(field));
  draft
    .comment('A post that returns, or an old one that slides into the feed, is not "new"; "added" tells of those too.')
    .set({ filters: [{ on: 'new', fields: shown.length ? shown : undefined }] })
    .comment('To hear of edited posts too:', '  ')
    .setCommentedOut([{ on: 'changed', fields: ['title', 'summary', 'content'] }], '  ');
}

function addRecordFilters(draft: Draft, { lists: [list], pages }: Guess): void {
  draft.comment('"on" is added, removed, changed or any; "records", "fields" and "where" narrow a filter down.');
  if (!list) return void draft.set({ filters: [{ on: 'any' }] });
  // A key such as 4711 tells a reader nothing, so a change also shows the record's name.
  const title = fieldsOf(list).find((field) => /^(name|title)$/i.test(field));
  const changed = { on: 'changed', show: title && escapeVariables(title) };
  if (pages) draft.comment('A record leaves the first of several pages just by growing old, so "removed" is left out.');
  draft.set({ filters: [{ on: 'added' }, ...(pages ? [] : [{ on: 'removed' }]), changed] });
}

function addFilters(draft: Draft, guess: Guess): void {
  const { extract } = guess.source;
  const isPdf = guess.format === 'pdf';
  const fields = fieldsOf(guess.lists[0]);
  if (fields.length)
    draft.comment(`The fields are ${fields.slice(0, 20).join(', ')}${fields.length > 20 ? ', ...' : ''}.`);
  if (isOfPosts(guess)) addPostFilters(draft, guess);
  else if (!extract) addRecordFilters(draft, guess);
  else if (extract === 'product')
    draft
      .comment('The fields are name, price, currency, availability and sku.')
      .comment('For drops alone, write "where: new < old"; for its return, \'where: new = "InStock"\'.')
      .set({ filters: PRODUCT_FILTERS });
  else
    draft
      .comment(`A block has a text, the heading that it stands under, ${isPdf ? 'its page ' : ''}and links.`)
      .comment('"on" is added, removed, changed or any; \'where: heading = "Prices"\' narrows a filter down.')
      .set({ filters: [{ on: 'any', show: isPdf ? 'page' : undefined }] });
}

const SHAPE_MEANINGS: Readonly<Record<ShapeName, string>> = {
  named: `"named" makes a record of each entry, with its name as "${NAME_LABEL}"`,
  rows: '"rows" makes a record of each list of cells',
  table: '"table" makes a record of each list of cells, named by the first',
  columns: '"columns" makes a record of the values that have the same place in each list',
};

function addMatching(draft: Draft, { lists, ordered }: Guess): void {
  const keys = lists.flatMap(({ path, key }) => (key ? [[path, key.length > 1 ? key : key[0]] as const] : []));
  draft.comment('Every list is watched, and what lies outside them.').set({ watch: 'all' });
  if (keys.length)
    draft
      .comment('What tells one record from another, however they are ordered. Other keys are inferred.')
      .set({ keys: escapeVariables(Object.fromEntries(keys)) });
  if (ordered.length) draft.comment('In these lists the order matters.').set({ ordered: escapeVariables(ordered) });
}

/** `written` is the source as the user gave it, its variables not expanded. */
export function draftOf(guess: Guess, written: SimpleSource, schedule = SCHEDULE): string {
  const { format, source, shapes, page, noise, pages, feed } = guess;
  const { extract, select, remove, fields } = source;
  const draft = new Draft().comment(`The source is ${describeGuess(guess)}.`).set({ title: titleOf(guess), schedule });
  draft.set({ source: { ...written, ...escapeVariables({ format, extract, select, remove, fields }) } });
  if (shapes) {
    for (const shape of new Set(Object.values(shapes))) draft.comment(`${SHAPE_MEANINGS[shape]}.`, '  ');
    draft.set({ shapes: escapeVariables(shapes) }, '  ');
  }
  if (page && select && !extract)
    draft.comment('Text that appears outside these records is not watched; "--extract article" would watch it.', '  ');
  if (page?.chosen.settings.remove)
    draft.comment("A record's number in the list is removed, since order is no change.", '  ');
  if (pages)
    draft
      .comment('This is the first of several pages. To read them all at each poll:', '  ')
      .setCommentedOut({ pages: escapeVariables(pages) }, '  ');
  if (feed) draft.comment(`The site also has a feed, which may be steadier than its page: ${feed}`, '  ');
  if (!extract && format !== 'bytes') addMatching(draft, guess);
  if (noise.length)
    draft.comment('These changed between two fetches in a row.').set({ ignore: escapeVariables(noise) });
  draft.comment('The first poll, at which everything is new, sends nothing.').set({ quietFirst: true }).gap();
  addFilters(draft, guess);
  return draft.gap().comment('With no destination, alerts are only printed.').setCommentedOut(NOTIFY).text;
}
