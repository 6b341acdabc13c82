// Fetches a source that comes in pages.
import { fieldOfDocument } from '../diff/key.js';
import { type Document, type Fields, getField, isFields, setField } from '../oem/document.js';
import { WorkError } from '../oem/errors.js';
import { formatJson } from '../oem/json.js';
import { type Body, HttpError, tooLarge } from './body.js';
import { decode } from './decode.js';
import { fetchBody, type FetchOptions } from './fetch.js';
import { laterPagePin } from './join-pages.js';
import { NoMatch } from './parsers/parser.js';
import type { Bodies } from './parts.js';
import { type Pin, readDocument, type ReadOptions } from './read.js';
import { describeSource, type SimpleSource } from './source.js';
import type { Paging } from './transports/http/settings.js';

export type PagedSource = SimpleSource & { readonly url: string; readonly pages: Paging };

export function isPaged(source: SimpleSource): source is PagedSource {
  return source.url !== undefined && source.pages !== undefined;
}

/** The target of the link to the next page in a `Link` header. */
export function nextLink(header = ''): string | undefined {
  const links = [...header.matchAll(/<([^>]*)>((?:[^<"]|"[^"]*")*)/g)];
  return links.find(([, , rest = '']) => /;\s*rel\s*=\s*("[^"]*\bnext\b|next\b)/i.test(rest))?.[1];
}

/** The lists that lie in no other list. */
function listsIn(document: Document, path = ''): [path: string, members: Document[]][] {
  if (!isFields(document)) return Array.isArray(document) ? [[path, document]] : [];
  return Object.entries(document).flatMap(([label, value]) => listsIn(value, `${path}.${label}`));
}

function memberAt(document: Document | undefined, path: string): Document | undefined {
  return path
    .split('.')
    .slice(1)
    .reduce((part, label) => (isFields(part) ? getField(part, label) : undefined), document);
}

/** The source with a parameter set: in its form or JSON body if it has one, else in its URL. */
function withParameter(source: PagedSource, name: string, value: string | number): PagedSource {
  if (source.form) return { ...source, form: { ...source.form, [name]: String(value) } };
  const url = new URL(source.url);
  if (typeof source.body !== 'object' || url.searchParams.has(name)) {
    url.searchParams.set(name, String(value));
    return { ...source, url: url.href };
  }
  const put = (fields: Document | undefined, [label = '', ...rest]: string[]): Fields => {
    const copy = isFields(fields) ? { ...fields } : {};
    setField(copy, label, rest.length ? put(getField(copy, label), rest) : value);
    return copy;
  };
  return { ...source, body: put(source.body as Document, name.split('.')) };
}

function parameterOf({ url, form, body }: PagedSource, name: string): number | undefined {
  const value = form?.[name] ?? new URL(url).searchParams.get(name) ?? fieldOfDocument(body as Document, name);
  return /^\d+$/.test(String(value)) ? Number(value) : undefined;
}

async function linkOnPage(body: Body, selector: string, options: ReadOptions): Promise<string | undefined> {
  const { Page } = await import('./page/page.js');
  const { text } = await decode(body, options.encoding, () => undefined);
  return new Page(text, options.maxDepth)
    .find(selector)
    .find(({ attribs: { href = '' } }) => /^(?!#|javascript:)./i.test(href.trim()))?.attribs.href;
}

/** Tells one page's request from another's. */
function identify({ url, body, form }: PagedSource): string {
  return formatJson([new URL(url).href.replace(/#.*/, ''), body, form]);
}

/** What follows a page: the request for another, `last` if none does, or `past the end` if it is itself no page. */
type NextPage = PagedSource | 'last' | 'past the end';

/** Finds the way from each page to the next, as `source.pages` says. */
class Pager {
  /** The parameter that counts pages or records, if the pages are counted. */
  readonly counter: string | undefined;
  private position = 0;
  private pin: Pin | undefined;
  /** The path of the list that holds the records, and the last page's records as JSON. */
  private recordsPath: string | undefined;
  private previousRecords = '';

  constructor(
    private readonly source: PagedSource,
    private readonly options: ReadOptions,
  ) {
    const { number, offset } = source.pages;
    this.counter = number ?? offset;
    if (this.counter !== undefined) this.position = parameterOf(source, this.counter) ?? (number ? 1 : 0);
  }

  async after(request: PagedSource, body: Body, isFirst: boolean): Promise<NextPage> {
    const { source, options, counter } = this;
    const { link, next, cursor, param } = source.pages;
    if (link) return this.byLink(request, body, nextLink(body.links));
    const reading = await readDocument(body, options, this.pin).catch((error: unknown) => {
      if (counter === undefined || isFirst || !(error instanceof NoMatch)) throw error;
    });
    if (!reading) return 'past the end';
    const { document } = reading;
    this.pin ??= laterPagePin(reading.pin);
    if (counter !== undefined) return this.byCounter(counter, document, isFirst);
    const textAt = (path: string): string | undefined => String(fieldOfDocument(document, path) || '') || undefined;
    if (next !== undefined)
      return this.byLink(
        request,
        body,
        this.pin.format === 'html' ? await linkOnPage(body, next, options) : textAt(next),
      );
    const value = cursor && textAt(cursor);
    return value && param ? withParameter(source, param, value) : 'last';
  }

  private byLink(request: PagedSource, body: Body, link: string | undefined): NextPage {
    if (!link) return 'last';
    const url = new URL(link, body.url);
    if (!/^https?:$/.test(url.protocol)) throw new WorkError(`the next page is at a ${url.protocol} address`);
    const first = new URL(this.source.url);
    // A link knows nothing of a login in the source's URL.
    if (url.origin === first.origin) {
      url.username = first.username;
      url.password = first.password;
    }
    return { ...request, url: url.href };
  }

  private byCounter(counter: string, document: Document, isFirst: boolean): NextPage {
    this.recordsPath ??= listsIn(document).sort((a, b) => b[1].length - a[1].length)[0]?.[0];
    const records = this.recordsPath === undefined ? [] : [memberAt(document, this.recordsPath) ?? []].flat();
    const json = formatJson(records);
    // Past its end, a server may also repeat the last page.
    if (!records.length || json === this.previousRecords) return isFirst ? 'last' : 'past the end';
    this.previousRecords = json;
    this.position += this.source.pages.number ? 1 : records.length;
    return withParameter(this.source, counter, this.position);
  }
}

/** Fetches every page. If one fails, all do: a missing page would read as the removal of its records. */
export async function fetchPages(
  source: PagedSource,
  fetchOptions: FetchOptions,
  readOptions: ReadOptions,
  maxPages: number,
): Promise<Bodies> {
  const pager = new Pager(source, readOptions);
  const options = { ...fetchOptions, trustedOrigin: new URL(source.url).origin };
  const fault = (cause: string): WorkError => new WorkError(`cannot read ${describeSource(source)}: ${cause}`);

  /** Resolves to undefined if the server answers with the status that ends the pages. */
  const fetchLaterPage = (request: PagedSource): Promise<Body | undefined> =>
    fetchBody(request, options).catch((error: unknown) => {
      if (!(error instanceof WorkError && error.cause instanceof HttpError)) throw error;
      if (error.cause.status === source.pages.endStatus) return undefined;
      if (error.cause.status !== 404 || pager.counter === undefined) throw error;
      throw new WorkError(`${error.message}; if that is how the pages end, set source.pages.endStatus to 404`);
    });

  const first = await fetchBody(source, options);
  const bodies: [Body, ...Body[]] = [first];
  const requested = new Set<string>();
  let request = source;
  let body: Body | undefined = first;
  let size = 0;
  while (body) {
    requested.add(identify(request));
    const next: NextPage = await pager.after(request, body, body === first).catch((error: unknown) => {
      throw error instanceof WorkError ? new WorkError(`${describeSource(request)}: ${error.message}`) : error;
    });
    if (next === 'past the end') break;
    if (body !== first) bodies.push(body);
    size += body.bytes.length;
    if (bodies.length > maxPages) throw fault(`it has more than ${maxPages} pages (limits.pages)`);
    if (size > options.maxBytes) throw fault(tooLarge(options.maxBytes).message);
    if (next === 'last' || identify(next) === identify(request)) break;
    if (requested.has(identify(next))) throw fault(`page ${bodies.length} leads back to an earlier one`);
    request = next;
    body = await fetchLaterPage(request);
  }
  return bodies;
}
