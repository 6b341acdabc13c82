// The way from each page of a source to the next.
import { fieldOfDocument } from '../../diff/key.js';
import { type Document, type Fields, getField, isFields, setField } from '../../oem/document.js';
import { WorkError } from '../../oem/errors.js';
import type { Body } from '../body.js';
import { decode } from '../decode.js';
import { NoMatch } from '../parsers/parser.js';
import { type Pin, readDocument, type ReadOptions } from '../read.js';
import type { SimpleSource } from '../source.js';
import type { Paging } from '../transports/http/settings.js';
import { PageCounter } from './counter.js';
import { laterPagePin } from './join.js';
import { hasFalseNextLink, nextLink } from './link-header.js';
import { membersAt, valueAt } from './record-list.js';
import { RecordTally } from './tally.js';

export type PagedSource = SimpleSource & { readonly url: string; readonly pages: Paging };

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

/** The value at a dotted path, in which `-1` is the last member of a list. Returns undefined if there is none. */
function textAt(document: Document, path: string): string | undefined {
  const [, list, rest = ''] = /^(?:(.*?)\.)?-1\.(.*)$/.exec(path) ?? [];
  const holder = rest ? membersAt(document, list === undefined ? '' : `.${list}`).at(-1) : document;
  return String(fieldOfDocument(holder, rest || path) || '') || undefined;
}

async function linkOnPage(body: Body, selector: string, options: ReadOptions): Promise<string | undefined> {
  const { Page } = await import('../page/page.js');
  const { text } = await decode(body, options.encoding, () => undefined);
  return new Page(text, options.maxDepth)
    .find(selector)
    .find(({ attribs: { href = '' } }) => /^(?!#|javascript:)./i.test(href.trim()))?.attribs.href;
}

/** The request for the next page, if there is one. A page that is not kept lies past the end, or was a wrong guess. */
export interface Turn {
  readonly next: PagedSource | undefined;
  readonly isKept: boolean;
}

/** Finds the way from each page to the next, as `source.pages` says. */
export class Pager {
  /** Set if the pages are counted, by this parameter. */
  readonly counting: { readonly parameter: string; readonly counter: PageCounter } | undefined;
  readonly tally: RecordTally;
  private hasCorrectedLink = false;
  private pin: Pin | undefined;

  constructor(
    private readonly source: PagedSource,
    private readonly options: ReadOptions,
  ) {
    this.tally = new RecordTally(options.lists);
    const { number, offset } = source.pages;
    const parameter = number ?? offset;
    if (parameter === undefined) return;
    const start = parameterOf(source, parameter);
    this.counting = { parameter, counter: new PageCounter(number ? 'pages' : 'records', start, options.lists) };
  }

  /** The first release would have fetched other pages. */
  get isCorrected(): boolean {
    return this.hasCorrectedLink || this.counting?.counter.isCorrected === true;
  }

  async after(request: PagedSource, body: Body, isFirst: boolean): Promise<Turn> {
    const { source, options, counting } = this;
    const { link, next } = source.pages;
    if (link) {
      this.hasCorrectedLink ||= hasFalseNextLink(body.links);
      return this.byLink(request, body, nextLink(body.links));
    }
    const reading = await readDocument(body, options, this.pin).catch((error: unknown) => {
      if (!counting || isFirst || !(error instanceof NoMatch)) throw error;
    });
    if (!reading) return { next: undefined, isKept: false };
    const { document } = reading;
    this.pin ??= laterPagePin(reading.pin);
    this.tally.add(document);
    if (counting) {
      const { next: position, isKept } = counting.counter.after(document);
      return { next: position === undefined ? undefined : withParameter(source, counting.parameter, position), isKept };
    }
    if (next === undefined) return this.byCursor(document);
    const isPage = this.pin.format === 'html';
    return this.byLink(request, body, isPage ? await linkOnPage(body, next, options) : this.linkAt(document, next));
  }

  /** HAL and JSON:API write a link as an object, as Atom does. */
  private linkAt(document: Document, path: string): string | undefined {
    const plain = textAt(document, path);
    if (plain) return plain;
    const inObject = ['href', '@href', 'url'].map((label) => textAt(document, `${path}.${label}`)).find(Boolean);
    this.hasCorrectedLink ||= inObject !== undefined;
    return inObject;
  }

  private byCursor(document: Document): Turn {
    const { source } = this;
    const { cursor = '', param = '' } = source.pages;
    const value = textAt(document, cursor);
    if (value) {
      this.hasCorrectedLink ||= /(^|\.)-1\./.test(cursor);
      return { next: withParameter(source, param, value), isKept: true };
    }
    const held = valueAt(document, `.${cursor}`);
    if (isFields(held) && Object.keys(held).length)
      throw new WorkError(`"${cursor}" (source.pages.cursor) is an object, and no value; name one of its fields`);
    return { next: undefined, isKept: true };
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
    // A login form that has led to the first page is not posted to the next.
    const asGet = body.method === 'GET' && { method: undefined, form: undefined, body: undefined };
    return { next: { ...request, ...asGet, url: url.href }, isKept: true };
  }
}
