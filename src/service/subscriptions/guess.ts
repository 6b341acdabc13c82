// Looks at a source, and proposes a subscription to it.
import { diff } from '../../diff/diff.js';
import { ignoredPathOf, ROOT_PATH } from '../../diff/ignore.js';
import { fieldOfDocument } from '../../diff/key.js';
import { Doem } from '../../doem/doem.js';
import { arcsTo } from '../../doem/location.js';
import { BLOCK, blocksIn, contentOf, ROW, TABLE } from '../../oem/block.js';
import { originOf } from '../../oem/change.js';
import { type Document, getField, isFields, toGraph } from '../../oem/document.js';
import { WorkError } from '../../oem/errors.js';
import { ITEM, TEXT } from '../../oem/graph.js';
import { formatJson } from '../../oem/json.js';
import { wordsOf } from '../../oem/naming.js';
import { clip, counted } from '../../oem/text.js';
import type { Body } from '../../sources/body.js';
import { Content } from '../../sources/content.js';
import { dataIn, detectFormat, detectTextFormat, isMarkdown } from '../../sources/detect.js';
import { fetchBody } from '../../sources/fetch.js';
import { type FormatName, isFormatName } from '../../sources/formats.js';
import { looksLikeFeed } from '../../sources/looks.js';
import type { PageGuess } from '../../sources/page/guess/guess.js';
import { nextLink } from '../../sources/paging/link-header.js';
import { absolute, type FormatSettings } from '../../sources/parsers/parser.js';
import { baseOf, readDocument, type ReadOptions, unpackFor } from '../../sources/read.js';
import type { ReadingName } from '../../sources/readings.js';
import { reshape, type Shapes } from '../../sources/shapes.js';
import { describeSource, type SimpleSource } from '../../sources/source.js';
import type { Paging } from '../../sources/transports/http/settings.js';
import { fetchOptions, type FetchVersionContext } from '../polling/fetch.js';
import { type RecordList, recordListsOf } from './guess-records.js';
import { guessShapes } from './guess-shapes.js';

export interface Guess {
  /** The source as given, with what it takes to read it. */
  readonly source: SimpleSource;
  readonly format: FormatName;
  /** What a poll would store. */
  readonly document: Document;
  /** For a page, how it is read and how else it could be. */
  readonly page: PageGuess | undefined;
  /** The lists of records, the longest first. */
  readonly lists: readonly RecordList[];
  readonly shapes: Shapes | undefined;
  /** The lists whose members have places, such as a pair of coordinates. */
  readonly ordered: readonly string[];
  /** The fields that differed between two fetches in a row. */
  readonly noise: readonly string[];
  /** How to get to the next page, if this is one of several. */
  readonly pages: Paging | undefined;
  readonly feed: string | undefined;
  readonly warnings: readonly string[];
}

/** Where APIs put the address of their next page. */
const NEXT = [
  'next',
  'next_url',
  'nextUrl',
  'next_page',
  'nextLink',
  '@odata.nextLink',
  'links.next',
  '_links.next.href',
  'paging.next',
  'pagination.next',
  'meta.next',
  'info.next',
];

/** The fields that changed between two fetches in a row and are named like a time or a token. A price is never noise. */
function noiseBetween(first: Document, second: Document, format: FormatName): string[] {
  const doem = new Doem(originOf(toGraph(first)));
  doem.apply({ at: 1, ...diff(doem, second, { watch: 'all' }) });
  const paths = (doem.annotated[0]?.upd ?? []).map((node) =>
    arcsTo(node, doem.root).flatMap(({ label }) => (label === TEXT ? [] : [label])),
  );
  const incidental =
    /^(at|time|timestamp|ts|date|now|generated|fetched|updated|took|elapsed|duration|ms|nonce|token|request|trace|session|uptime)$/;
  // Some calendars make up their events' UIDs for each answer.
  const isIncidental = (word: string): boolean => incidental.test(word) || (format === 'ical' && word === 'uid');
  return [
    ...new Set(
      paths
        .filter((labels) => wordsOf(labels.at(-1) ?? '').some(isIncidental))
        .map((labels) => ignoredPathOf(labels.join('.'))),
    ),
  ];
}

/** A text whose blocks differ within a moment would alert at every poll. Only the user can say that they are noise. */
function noisyBlockWarnings(first: Document, second: Document): string[] {
  const before = new Set(blocksIn(first).map(contentOf));
  const [example, ...more] = blocksIn(second).filter((block) => !before.has(contentOf(block)));
  if (!example) return [];
  const count = counted(more.length + 1, 'block');
  return [
    `${count} changed between two fetches in a row, such as "${clip(example.text, 80)}"; source.remove or ignore can leave that out`,
  ];
}

function pagingOf(body: Body, document: Document, page: PageGuess | undefined): Paging | undefined {
  if (nextLink(body.links)) return { link: true };
  const next = page?.next ?? NEXT.find((path) => /^(https?:|[/?])/.test(String(fieldOfDocument(document, path))));
  return next ? { next } : undefined;
}

type ReadLimits = Pick<ReadOptions, 'maxDepth' | 'maxBytes'>;

async function isMostlyTables(body: Body, { encoding }: SimpleSource, limits: ReadLimits): Promise<boolean> {
  const { document } = await readDocument(body, { format: 'markdown', encoding, ...limits, lists: [] });
  const sizeOf = (label: string): number =>
    isFields(document) ? formatJson(getField(document, label) ?? null).length : 0;
  return sizeOf(TABLE) > sizeOf(BLOCK);
}

/** The formats in which a source may lay its records out in any way. */
const FREE_FORMATS: readonly FormatName[] = ['json', 'jsonl', 'yaml'];

/** The lists to tell the user of. A feed's posts, a calendar's events and Markdown's rows are matched by rules of their own. */
function listsOf(document: Document, format: FormatName, shapes: Shapes = {}): RecordList[] {
  const named = Object.keys(shapes).filter((path) => shapes[path] === 'named');
  const lists = recordListsOf(
    document,
    named.map((path) => (path === ROOT_PATH ? ITEM : path)),
  );
  if (format === 'feed' || format === 'ical') return lists.slice(0, 1).map((list) => ({ ...list, key: undefined }));
  // Rows come before their header, which may be a list of objects too.
  const isShaped = ({ path }: RecordList): number => Number(Object.hasOwn(shapes, path));
  if (format !== 'markdown') return lists.sort((a, b) => isShaped(b) - isShaped(a));
  const tables = lists.find(({ path }) => path === TABLE)?.members ?? [];
  const members = tables.flatMap((table) => (isFields(table) ? (getField(table, ROW) ?? []) : []));
  return [{ path: `${TABLE}.${ROW}`, members, key: undefined, isNested: false }];
}

const TEXT_FORMATS: readonly FormatName[] = ['html', 'text', 'markdown'];

/** How a text or a page is to be read, if the source is one. */
async function guessReading(
  content: Content,
  given: SimpleSource,
  limits: ReadLimits,
  reading?: ReadingName,
): Promise<{ settings: FormatSettings & { format: FormatName }; page?: PageGuess }> {
  const { body } = content;
  const needsPage = (given.select ?? given.remove) !== undefined || reading === 'product' || reading === 'records';
  const named = given.format !== undefined && isFormatName(given.format) ? given.format : undefined;
  const detected = named ?? (await (reading ? detectTextFormat(content) : detectFormat(content)));
  if (detected === 'pdf' && !needsPage) return { settings: { format: 'pdf', extract: 'text' } };
  if (!needsPage && (detected === 'xlsx' || (named && !TEXT_FORMATS.includes(named))))
    return { settings: { format: detected } };
  const text = await content.text();
  // A feed that is served as plain XML or JSON is still best read as a feed.
  if (!named && !reading && !needsPage && looksLikeFeed(dataIn(text))) return { settings: { format: 'feed' } };
  if (needsPage || detected === 'html') {
    const { guessPage } = await import('../../sources/page/guess/guess.js');
    const page = guessPage(text, limits.maxDepth, baseOf(body.url), { ...given, reading });
    const remove = [...(given.remove ?? []), ...(page.chosen.settings.remove ?? [])];
    return { settings: { format: 'html', ...page.chosen.settings, remove: remove.length ? remove : undefined }, page };
  }
  if (detected !== 'text' && detected !== 'markdown') return { settings: { format: detected } };
  if (named ? named === 'text' : !isMarkdown(body)) return { settings: { format: 'text', extract: 'text' } };
  const isTables = !reading && (await isMostlyTables(body, given, limits));
  return { settings: { format: 'markdown', extract: isTables ? undefined : 'text' } };
}

export async function guessSubscription(
  context: FetchVersionContext,
  given: SimpleSource,
  reading?: ReadingName,
): Promise<Guess> {
  const limits = { maxDepth: context.workspace.limits.depth, maxBytes: context.workspace.limits.size };
  const fetch = (): Promise<Body> => fetchBody(given, fetchOptions(context, given));
  const body = await fetch();
  try {
    const content = new Content(await unpackFor(body, { ...given, ...limits, lists: [] }), {
      encoding: given.encoding,
    });
    const { settings, page } = await guessReading(content, given, limits, reading);
    const { format, extract } = settings;
    const source = { ...given, ...settings };
    // The guess has looked for a wall already, and has let one pass only at the user's wish.
    const options = { ...source, ...limits, lists: [], force: format === 'html' };
    const { document: whole, warnings, pin } = await readDocument(body, options);
    const guessed = FREE_FORMATS.includes(format) ? guessShapes(whole) : undefined;
    const shapes = guessed && Object.keys(guessed.shapes).length ? guessed.shapes : undefined;
    const document = reshape(whole, shapes);
    const again = await fetch()
      .then((second) =>
        second.bytes.equals(body.bytes) ? undefined : readDocument(second, { ...options, force: false }, pin),
      )
      .catch(() => undefined);
    const wall = pin.page?.walls.accepted;
    return {
      source,
      format,
      document,
      page,
      lists: extract ? [] : listsOf(document, format, shapes),
      shapes,
      ordered: guessed?.ordered ?? [],
      noise: again && !extract ? noiseBetween(document, reshape(again.document, shapes), format) : [],
      pages: extract === 'product' ? undefined : pagingOf(body, whole, page),
      feed: page?.feed && absolute(page.feed, body.url),
      warnings: [
        ...warnings,
        ...(again && extract ? noisyBlockWarnings(document, again.document) : []),
        ...(wall ? [`it looks like a ${wall}, so its first poll needs --force`] : []),
      ],
    };
  } catch (error) {
    throw error instanceof WorkError ? new WorkError(`${describeSource(given)}: ${error.message}`) : error;
  }
}
