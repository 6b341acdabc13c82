// Looks at a source, and proposes a subscription to it.
import { columnsOf } from '../../diff/columns.js';
import { diff } from '../../diff/diff.js';
import { inferKey, sample } from '../../diff/infer.js';
import { fieldOfDocument } from '../../diff/key.js';
import { Doem } from '../../doem/doem.js';
import { arcsTo } from '../../doem/location.js';
import { originOf } from '../../oem/change.js';
import { type Document, isFields, toGraph } from '../../oem/document.js';
import { WorkError } from '../../oem/errors.js';
import { ITEM, TEXT } from '../../oem/graph.js';
import { wordsOf } from '../../oem/naming.js';
import type { Body } from '../../sources/body.js';
import { decode } from '../../sources/decode.js';
import { fetchSource } from '../../sources/fetch.js';
import { detectFormat, type FormatName, looksLikeFeed } from '../../sources/formats.js';
import { absolute } from '../../sources/formats/format.js';
import { nextLink } from '../../sources/pages.js';
import { readDocument } from '../../sources/read.js';
import { describeSource, type Paging, type SimpleSource } from '../../sources/source.js';
import { fetchOptions } from '../polling/download.js';
import type { Runtime } from '../runtime.js';

export interface Guess {
  /** The source as given, with what it takes to read it. */
  readonly source: SimpleSource;
  readonly format: FormatName;
  /** The longest list of objects. */
  readonly records:
    | { readonly path: string; readonly members: readonly Document[]; readonly key: readonly string[] | undefined }
    | undefined;
  /** The fields that differed between two fetches in a row. */
  readonly noise: readonly string[];
  /** How to go on, if this is one page of several. */
  readonly pages: Paging | undefined;
  readonly feed: string | undefined;
  readonly warnings: readonly string[];
}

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

/** What changes within a moment, and is named like a time or a token; a price that does is what is being watched. */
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

export async function guessSubscription(runtime: Runtime, given: SimpleSource): Promise<Guess> {
  const maxDepth = runtime.workspace.limits.depth;
  const fetch = (): Promise<Body> => fetchSource(given, fetchOptions(runtime, given)) as Promise<Body>;
  const body = await fetch();
  try {
    const { text } = await decode(body, given.encoding, () => undefined);
    const format = given.select ? 'html' : looksLikeFeed(text) ? 'feed' : detectFormat(body, text);
    const { feed, next, ...page } =
      format === 'html' ? (await import('../../sources/formats/html-guess.js')).guessPage(text, maxDepth) : {};
    const source = { ...given, format, ...(!given.select && page) };
    const options = { ...source, maxDepth, lists: [] };
    const { document, warnings } = await readDocument(body, options);
    const again = await fetch()
      .then((second) => readDocument(second, options))
      .catch(() => undefined);
    const wholePage = format === 'html' && !source.select;
    const [longest] = wholePage ? [] : listsOfObjects(document, '').sort((a, b) => b[1].length - a[1].length);
    const pointer = next ?? NEXT.find((path) => /^(https?:|[/?])/.test(String(fieldOfDocument(document, path))));
    return {
      source,
      format,
      records: longest && {
        path: longest[0],
        members: longest[1],
        key: format === 'feed' ? ['id'] : keyFor(longest[1]),
      },
      noise: again ? noiseBetween(document, again.document) : [],
      pages: nextLink(body.links) ? { link: true } : pointer ? { next: pointer } : undefined,
      feed: feed && absolute(feed, body.url),
      warnings,
    };
  } catch (error) {
    throw error instanceof WorkError ? new WorkError(`${describeSource(given)}: ${error.message}`) : error;
  }
}
