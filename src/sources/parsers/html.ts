import type { Element } from 'domhandler';
import { WorkError } from '../../oem/errors.js';
import { extractFrom, NO_TEXT } from '../page/extract.js';
import { JSON_LD_SCRIPTS } from '../page/json-ld.js';
import { Page } from '../page/page.js';
import { digestOf, type PageProfile } from '../page/profile.js';
import { describeWall } from '../page/wall-words.js';
import { type Walls, wallsOf } from '../page/walls.js';
import { looksLikeFeed } from '../looks.js';
import { refreshIn } from '../refresh.js';
import { withoutNotices } from '../wrapping.js';
import { collapse, textOf } from './dom.js';
import { recordsByFields, recordsOf } from './html-records.js';
import { structureOf } from './html-structure.js';
import { ERROR_WORDS, NoMatch, type ParseContext, type Parsed, type TextParser } from './parser.js';

/** The value of `select` that stands for the page's structured data. */
const JSON_LD = 'json-ld';

/** The title or heading of a short page, if it reads as an error message. */
function errorHeadingOf(page: Page): string | undefined {
  const text = textOf(page.body);
  if (text.length >= 2000) return undefined;
  const headings = page.find('h1').length ? [] : [text.slice(0, 100)];
  return [...page.find('head > title, h1').map(textOf), ...headings]
    .find((heading) => ERROR_WORDS.test(heading))
    ?.slice(0, 100);
}

function wholePage(page: Page): Parsed {
  const title = collapse(page.$('head > title').first().text());
  const body = structureOf(page.body);
  if (body === undefined) throw new WorkError(NO_TEXT);
  return { document: { ...(title && { title }), body } };
}

function selected(page: Page, select: string, walls: Walls): Element[] {
  const elements = page.find(select === JSON_LD ? JSON_LD_SCRIPTS : select);
  if (elements.length) return elements;
  const title = page.title.slice(0, 80);
  const fault = `"${select}" (source.select) matches nothing on the page${title && ` "${title}"`}`;
  if (walls.found) throw new WorkError(`${fault}: ${describeWall(walls.found)}`);
  const isErrorPage = /^(?!.*not found)./i.test(errorHeadingOf(page) ?? '');
  throw isErrorPage ? new WorkError(fault) : new NoMatch(fault);
}

/**
 * Without `extract`, a first version is accepted whatever it looks like: a login form may be the very page that is
 * watched.
 */
function checkWalls({ found }: Walls, page: Page, { before, extract, force, warn }: ParseContext): void {
  if (!found || force) return;
  const fault = describeWall(found, page.title);
  if (extract ?? before.page) throw new WorkError(`${fault}; if it is right, poll with --force`);
  warn(fault);
}

function read(
  page: Page,
  context: ParseContext,
  walls: Walls,
  before: PageProfile | undefined,
): Omit<Parsed, 'page'> & Pick<PageProfile, 'choice' | 'price'> {
  const { extract, fields, select = fields && 'html' } = context;
  const elements = select === undefined ? undefined : selected(page, select, walls);
  checkWalls(walls, page, context);
  if (elements && !extract)
    return fields ? recordsByFields(page, elements, fields, context) : recordsOf(page, elements, context);
  const errorHeading = errorHeadingOf(page);
  const outline = { labels: [errorHeading ?? 'body'], suspect: errorHeading !== undefined };
  if (!extract) return { ...wholePage(page), ...outline };
  return { ...extractFrom(page, extract, elements, before), ...outline };
}

export const parse: TextParser = (text, context) => {
  if (!/<[a-z!]/i.test(text))
    throw new WorkError(`it is plain text, where HTML was expected: ${JSON.stringify(collapse(text).slice(0, 80))}`);
  const { before, remove, warn } = context;
  // A fetch follows a refresh, which a file or a command's output cannot do.
  const target = context.base === undefined ? refreshIn(text)?.target : undefined;
  if (target) warn(`it only leads to ${JSON.stringify(target)}, which is not watched; give that as source.url`);
  if (looksLikeFeed(withoutNotices(text))) warn('it is a feed, whose posts are better watched by "format: feed"');
  const page = new Page(text, context.maxDepth, context.base);
  const walls = wallsOf(page, before.page?.walls);
  const settings = digestOf(context);
  const known = before.page?.settings === settings ? before.page : undefined;
  const unmatched = remove ? page.remove(remove) : [];
  // A banner comes and goes, so a selector that matches nothing is reported only when the settings are new.
  if (!known) for (const selector of unmatched) warn(`"${selector}" (source.remove) matches nothing on the page`);
  const { choice, price, ...parsed } = read(page, context, walls, known);
  const closed = /<\/(html|body)\s*>/i.test(text);
  if (before.closed && !closed)
    throw new WorkError('the page ends before its </body>, as if cut off; if it is right, poll with --force');
  return {
    ...parsed,
    closed,
    page: { settings, walls: walls.profile, ...(choice && { choice }), ...(price && { price }) },
  };
};
