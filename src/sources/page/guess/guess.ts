// The ways in which a page can be read, and the one that a person who pastes its URL most likely wants.
import { WorkError } from '../../../oem/errors.js';
import { counted } from '../../../oem/text.js';
import type { FormatSettings } from '../../parsers/parser.js';
import type { ReadingName } from '../../readings.js';
import { mainContent } from '../article.js';
import { Page } from '../page.js';
import { canBeBought } from '../product/availability.js';
import { findProduct } from '../product/product.js';
import { lengthOf } from '../sizes.js';
import { describeWall } from '../wall-words.js';
import { wallsOf } from '../walls.js';
import { guessRecords } from './records.js';

export interface PageReading {
  readonly name: ReadingName;
  readonly settings: FormatSettings;
  /** What the reading finds, in a few words. */
  readonly summary: string;
  /** From 0 to 1: how much of the page's text the reading watches. */
  readonly share: number;
}

export interface PageGuess {
  readonly chosen: PageReading;
  readonly others: readonly PageReading[];
  /** The page's `<title>`, or empty. */
  readonly title: string;
  /** The address of a feed that the page offers. */
  readonly feed: string | undefined;
  /** The selector of the link to the next page. */
  readonly next: string | undefined;
}

/** What the user has already chosen, which the guess must keep. */
export interface GivenSettings extends Pick<FormatSettings, 'select' | 'remove'> {
  readonly reading?: ReadingName | undefined;
}

interface ReadingCandidate extends Omit<PageReading, 'share'> {
  /** How many characters of the page's text the reading watches. */
  readonly watched: number;
  /** Whether the reading fits the page well enough to be chosen without the user asking for it. */
  readonly fits: boolean;
}

function asProduct(page: Page): ReadingCandidate[] {
  const { product, origin, isEvident } = findProduct(page);
  const { name, price, currency, availability } = product;
  if (price === undefined && canBeBought(availability)) return [];
  const summary =
    price === undefined
      ? `a product that is ${availability}`
      : `a product at ${[price, currency].join(' ').trim()}, from ${origin}`;
  const watched = [name, price, currency].join('').length;
  return [{ name: 'product', settings: { extract: 'product' }, summary, watched, fits: isEvident() }];
}

/** The possible readings of a page, in the order of preference. The last reading always fits. */
function candidatesFor(page: Page): ReadingCandidate[] {
  const { passages } = page;
  const content = mainContent(page, passages);
  const records = guessRecords(page, content.surroundings);
  const isPart = content.passages.size < passages.length;
  const ifNoArticle = isPart ? 'all but the menus and the footer' : 'the main content, today all its text';
  const asRecords = (found: NonNullable<typeof records>): ReadingCandidate => ({
    name: 'records',
    settings: found.settings,
    summary: `${counted(found.count, 'record')} at ${found.settings.select}`,
    watched: lengthOf(found.passages),
    fits: found.isComplete,
  });
  return [
    ...asProduct(page),
    ...(records ? [asRecords(records)] : []),
    {
      name: 'article',
      settings: { extract: 'article' },
      summary: `${content.isArticle ? 'an article' : ifNoArticle}, in ${counted(content.passages.size, 'block')}`,
      watched: lengthOf(content.passages),
      fits: isPart,
    },
    {
      name: 'text',
      settings: { extract: 'text' },
      summary: `all its text, in ${counted(passages.length, 'block')}`,
      watched: lengthOf(passages),
      fits: true,
    },
  ];
}

/** The reading of the part that the user's selector names. Unless a reading is given too, its matches are the records. */
function withinSelector(page: Page, select: string, reading: ReadingName = 'records'): ReadingCandidate {
  const matches = page.find(select);
  const summary = `what ${select} matches`;
  const watched = lengthOf(page.passagesIn(matches));
  if (reading === 'records') return { name: reading, settings: {}, summary, watched, fits: true };
  if (matches.length) page.keepOnly(matches);
  const within = candidatesFor(page).find(({ name }) => name === reading);
  return {
    watched,
    fits: true,
    ...within,
    name: reading,
    settings: { extract: reading },
    summary: within ? `${within.summary}, within ${select}` : summary,
  };
}

export function guessPage(
  html: string,
  maxDepth: number,
  url: string | undefined,
  { select, remove = [], reading }: GivenSettings,
): PageGuess {
  const page = new Page(html, maxDepth, url);
  const wall = wallsOf(page, undefined).found;
  if (wall && !reading)
    throw new WorkError(`${describeWall(wall, page.title)}; to watch it as it is, choose the reading "text"`);
  const length = lengthOf(page.passages);
  const feed = page.find('link[rel=alternate][href]').find(({ attribs }) => /rss|atom|feed/.test(attribs.type ?? ''))
    ?.attribs.href;
  const next = ['a[rel=next]', 'link[rel=next]', '.next a', 'a.next'].find((selector) => page.find(selector).length);
  const { title } = page;
  page.remove(remove);
  const candidates = candidatesFor(page);
  const chosen =
    select === undefined
      ? candidates.find(({ name, fits }) => (reading ? name === reading : fits))
      : withinSelector(page, select, reading);
  if (!chosen) {
    const lack =
      reading === 'product'
        ? 'no price can be found on the page; if its scripts write it, try rendering'
        : 'no list of records can be found on the page; a selector can name one';
    throw new WorkError(lack);
  }
  const withShare = ({ name, settings, summary, watched }: ReadingCandidate): PageReading => ({
    name,
    settings,
    summary,
    share: Math.min(1, watched / length || 0),
  });
  return {
    chosen: withShare(chosen),
    others: candidates.filter((candidate) => candidate !== chosen).map(withShare),
    title,
    feed,
    // The page after an article or a product is a different article or product,
    // so only records are followed to the next page.
    next: chosen.name === 'records' ? next : undefined,
  };
}
