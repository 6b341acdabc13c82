// Fetches a source that comes in pages.
import { fieldOfDocument } from '../../diff/key.js';
import { type Document, type Fields, getField, isFields, setField } from '../../oem/document.js';
import { WorkError } from '../../oem/errors.js';
import { formatJson } from '../../oem/json.js';
import { type Body, HttpError, tooLarge } from '../body.js';
import { decode } from '../decode.js';
import { fetchBody, type FetchOptions } from '../fetch.js';
import { laterPagePin } from './join.js';
import { PageCounter } from './counter.js';
import { hasFalseNextLink, nextLink } from './link-header.js';
import { Cookies } from '../cookies.js';
import { NoMatch } from '../parsers/parser.js';
import type { Bodies } from '../parts.js';
import { type Pin, readDocument, type ReadOptions } from '../read.js';
import { describeSource, type SimpleSource } from '../source.js';
import type { Paging } from '../transports/http/settings.js';

export type PagedSource = SimpleSource & { readonly url: string; readonly pages: Paging };

export function isPaged(source: SimpleSource): source is PagedSource {
  return source.url !== undefined && source.pages !== undefined;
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
  const { Page } = await import('../page/page.js');
  const { text } = await decode(body, options.encoding, () => undefined);
  return new Page(text, options.maxDepth)
    .find(selector)
    .find(({ attribs: { href = '' } }) => /^(?!#|javascript:)./i.test(href.trim()))?.attribs.href;
}

/** Tells one page's request from another's. */
function identify({ url, body, form }: PagedSource): string {
  return formatJson([new URL(url).href.replace(/#.*/, ''), body, form]);
}

/** The request for the next page, if there is one. A page that is not kept lies past the end, or was a wrong guess. */
interface Turn {
  readonly next: PagedSource | undefined;
  readonly isKept: boolean;
}

/** Finds the way from each page to the next, as `source.pages` says. */
class Pager {
  /** Set if the pages are counted, by this parameter. */
  readonly counting: { readonly parameter: string; readonly counter: PageCounter } | undefined;
  private hasPassedFalseLink = false;
  private pin: Pin | undefined;

  constructor(
    private readonly source: PagedSource,
    private readonly options: ReadOptions,
  ) {
    const { number, offset } = source.pages;
    const parameter = number ?? offset;
    if (parameter === undefined) return;
    const start = parameterOf(source, parameter) ?? (number ? 1 : 0);
    this.counting = { parameter, counter: new PageCounter(number ? 'pages' : 'records', start, options.lists) };
  }

  /** The first edition would have fetched other pages. */
  get isCorrected(): boolean {
    return this.hasPassedFalseLink || this.counting?.counter.isCorrected === true;
  }

  async after(request: PagedSource, body: Body, isFirst: boolean): Promise<Turn> {
    const { source, options, counting } = this;
    const { link, next, cursor, param } = source.pages;
    if (link) {
      this.hasPassedFalseLink ||= hasFalseNextLink(body.links);
      return this.byLink(request, body, nextLink(body.links));
    }
    const reading = await readDocument(body, options, this.pin).catch((error: unknown) => {
      if (!counting || isFirst || !(error instanceof NoMatch)) throw error;
    });
    if (!reading) return { next: undefined, isKept: false };
    const { document } = reading;
    this.pin ??= laterPagePin(reading.pin);
    if (counting) {
      const { next: position, isKept } = counting.counter.after(document);
      return { next: position === undefined ? undefined : withParameter(source, counting.parameter, position), isKept };
    }
    const textAt = (path: string): string | undefined => String(fieldOfDocument(document, path) || '') || undefined;
    if (next !== undefined)
      return this.byLink(
        request,
        body,
        this.pin.format === 'html' ? await linkOnPage(body, next, options) : textAt(next),
      );
    const value = cursor && textAt(cursor);
    return { next: value && param ? withParameter(source, param, value) : undefined, isKept: true };
  }

  private byLink(request: PagedSource, body: Body, link: string | undefined): Turn {
    if (!link) return { next: undefined, isKept: true };
    const url = new URL(link, body.url);
    if (!/^https?:$/.test(url.protocol)) throw new WorkError(`the next page is at a ${url.protocol} address`);
    const first = new URL(this.source.url);
    // A link knows nothing of a login in the source's URL.
    if (url.origin === first.origin) {
      url.username = first.username;
      url.password = first.password;
    }
    return { next: { ...request, url: url.href }, isKept: true };
  }
}

const NO_CONTENT = 204;

/** Fetches every page. If one fails, all do: a missing page would read as the removal of its records. */
export async function fetchPages(
  source: PagedSource,
  fetchOptions: FetchOptions,
  readOptions: ReadOptions,
  maxPages: number,
): Promise<Bodies> {
  const pager = new Pager(source, readOptions);
  const { cookies = new Cookies() } = fetchOptions;
  const options = { ...fetchOptions, cookies, trustedOrigin: new URL(source.url).origin };
  const fault = (cause: string): WorkError => new WorkError(`cannot read ${describeSource(source)}: ${cause}`);

  /** Resolves to undefined if the server answers with a status that ends the pages. */
  const fetchLaterPage = (request: PagedSource): Promise<Body | undefined> =>
    fetchBody(request, options).catch((error: unknown) => {
      if (!(error instanceof WorkError && error.cause instanceof HttpError)) throw error;
      if ([NO_CONTENT, source.pages.endStatus].includes(error.cause.status)) return undefined;
      if (error.cause.status !== 404 || !pager.counting) throw error;
      throw new WorkError(`${error.message}; if that is how the pages end, set source.pages.endStatus to 404`);
    });

  const first = await fetchBody(source, options);
  const later: Body[] = [];
  const requested = new Set<string>();
  let request = source;
  let body: Body | undefined = first;
  let size = 0;
  while (body) {
    requested.add(identify(request));
    const { next, isKept }: Turn = await pager.after(request, body, body === first).catch((error: unknown) => {
      throw error instanceof WorkError ? new WorkError(`${describeSource(request)}: ${error.message}`) : error;
    });
    if (isKept && body !== first) later.push(body);
    if (isKept) size += body.bytes.length;
    if (later.length >= maxPages) throw fault(`it has more than ${maxPages} pages (limits.pages)`);
    if (size > options.maxBytes) throw fault(tooLarge(options.maxBytes).message);
    if (!next || identify(next) === identify(request)) break;
    // An offset may come again after a wrong guess, and a counter never leads back.
    if (!pager.counting && requested.has(identify(next)))
      throw fault(`page ${later.length + 1} leads back to an earlier one`);
    request = next;
    body = await fetchLaterPage(request);
  }
  return [pager.isCorrected ? { ...first, isCorrected: true } : first, ...later];
}
