// Looks at a source, and proposes a subscription to it.
import { columnsOf } from '../../diff/columns.js';
import { diff } from '../../diff/diff.js';
import { inferKey, sample } from '../../diff/infer.js';
import { fieldOfDocument } from '../../diff/key.js';
import { Doem } from '../../doem/doem.js';
import { arcsTo } from '../../doem/location.js';
import { blocksIn, contentOf } from '../../oem/block.js';
import { originOf } from '../../oem/change.js';
import { type Document, isFields, toGraph } from '../../oem/document.js';
import { WorkError } from '../../oem/errors.js';
import { ITEM, TEXT } from '../../oem/graph.js';
import { wordsOf } from '../../oem/naming.js';
import { clip, counted } from '../../oem/text.js';
import type { Body } from '../../sources/body.js';
import { Content } from '../../sources/content.js';
import { detectFormat, detectTextFormat, isMarkdown } from '../../sources/detect.js';
import { fetchBody } from '../../sources/fetch.js';
import type { FormatName } from '../../sources/formats.js';
import { looksLikeFeed } from '../../sources/looks.js';
import type { PageGuess } from '../../sources/page/guess/guess.js';
import { nextLink } from '../../sources/pages.js';
import { absolute, type FormatSettings } from '../../sources/parsers/parser.js';
import { baseOf, readDocument } from '../../sources/read.js';
import type { ReadingName } from '../../sources/readings.js';
import { describeSource, type SimpleSource } from '../../sources/source.js';
import type { Paging } from '../../sources/transports/http/settings.js';
import { fetchOptions, type FetchVersionContext } from '../polling/fetch.js';

export interface Guess {
  /** The source as given, with what it takes to read it. */
  readonly source: SimpleSource;
  readonly format: FormatName;
  /** What a poll would store. */
  readonly document: Document;
  /** For a page, how it is read and how else it could be. */
  readonly page: PageGuess | undefined;
  /** The longest list of objects. */
  readonly records:
    | { readonly path: string; readonly members: readonly Document[]; readonly key: readonly string[] | undefined }
    | undefined;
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

function listsOfObjects(document: Document, path: string): [path: string, members: Document[]][] {
  if (Array.isArray(document)) return document.some(isFields) ? [[path || ITEM, document]] : [];
  return isFields(document)
    ? Object.entries(document).flatMap(([label, value]) => listsOfObjects(value, path ? `${path}.${label}` : label))
    : [];
}

/** A declared key must hold for ever, so only one that no record repeats is proposed, and never a quantity. */
function keyFor(members: readonly Document[]): readonly string[] | undefined {
  const fields = inferKey(members.map(toGraph), members)?.fields;
  const keys = new Set(
    members.map((member) => JSON.stringify(fields?.map((field) => String(fieldOfDocument(member, field))))),
  );
  const telling = columnsOf(sample(members)).some(({ field, measure }) => field === fields?.[0] && !measure);
  return telling && keys.size === members.length ? fields : undefined;
}

/** The fields that changed between two fetches in a row and are named like a time or a token. A price is never noise. */
function noiseBetween(first: Document, second: Document): string[] {
  const doem = new Doem(originOf(toGraph(first)));
  doem.apply({ at: 1, ...diff(doem, second) });
  const paths = (doem.annotated[0]?.upd ?? []).map((node) =>
    arcsTo(node, doem.root).flatMap(({ label }) => (label === TEXT ? [] : [label])),
  );
  const incidental =
    /^(at|time|timestamp|ts|date|now|generated|fetched|updated|took|elapsed|duration|ms|nonce|token|request|trace|session|uptime)$/;
  return [
    ...new Set(
      paths
        .filter((labels) => wordsOf(labels.at(-1) ?? '').some((word) => incidental.test(word)))
        .map((labels) => labels.join('.')),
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

/** How a text or a page is to be read, if the source is one. */
async function guessReading(
  content: Content,
  given: SimpleSource,
  maxDepth: number,
  reading?: ReadingName,
): Promise<{ settings: FormatSettings & { format: FormatName }; page?: PageGuess }> {
  const { body } = content;
  const text = await content.text();
  const needsPage = (given.select ?? given.remove) !== undefined || reading === 'product' || reading === 'records';
  const detected = await (reading ? detectTextFormat(content) : detectFormat(content));
  // A feed that is served as plain XML or JSON is still best read as a feed.
  if (!reading && !needsPage && looksLikeFeed(text)) return { settings: { format: 'feed' } };
  if (needsPage || detected === 'html') {
    const { guessPage } = await import('../../sources/page/guess/guess.js');
    const page = guessPage(text, maxDepth, baseOf(body.url), { ...given, reading });
    const remove = [...(given.remove ?? []), ...(page.chosen.settings.remove ?? [])];
    return { settings: { format: 'html', ...page.chosen.settings, remove: remove.length ? remove : undefined }, page };
  }
  if (detected !== 'text' && detected !== 'markdown') return { settings: { format: detected } };
  return { settings: { format: isMarkdown(body) ? 'markdown' : 'text', extract: 'text' } };
}

export async function guessSubscription(
  context: FetchVersionContext,
  given: SimpleSource,
  reading?: ReadingName,
): Promise<Guess> {
  const maxDepth = context.workspace.limits.depth;
  const fetch = (): Promise<Body> => fetchBody(given, fetchOptions(context, given));
  const body = await fetch();
  try {
    const content = new Content(body, { encoding: given.encoding });
    const { settings, page } = await guessReading(content, given, maxDepth, reading);
    const { format, extract } = settings;
    const source = { ...given, ...settings };
    // The guess has looked for a wall already, and has let one pass only at the user's wish.
    const options = { ...source, maxDepth, lists: [], force: true };
    const { document, warnings, pin } = await readDocument(body, options);
    const again = await fetch()
      .then((second) =>
        second.bytes.equals(body.bytes) ? undefined : readDocument(second, { ...options, force: false }, pin),
      )
      .catch(() => undefined);
    const [longest] = extract ? [] : listsOfObjects(document, '').sort((a, b) => b[1].length - a[1].length);
    const wall = pin.page?.walls.accepted;
    return {
      source,
      format,
      document,
      page,
      records: longest && {
        path: longest[0],
        members: longest[1],
        key: format === 'feed' ? ['id'] : keyFor(longest[1]),
      },
      noise: again && !extract ? noiseBetween(document, again.document) : [],
      pages: extract === 'product' ? undefined : pagingOf(body, document, page),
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
