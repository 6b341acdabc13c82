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
import { type CounterState, PageCounter } from './counter.js';
import { laterPagePin } from './join.js';
import { hasFalseNextLink, nextLink } from './link-header.js';
import { membersAt, valueAt } from './record-list.js';
import { type Tally, withPage } from './tally.js';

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

/** What the pages so far have shown. It is small, plain data, so that any thread can read the next page. */
export interface PagerState {
  pin?: Pin;
  tally?: Tally;
  counter?: CounterState;
  /** The first release would have followed another link. */
  hasCorrectedLink?: boolean;
}

/** A page that has been fetched by `request`. There is no state `before` the first. */
export interface FetchedPage {
  readonly source: PagedSource;
  readonly options: ReadOptions;
  readonly request: PagedSource;
  readonly body: Body;
  readonly before: PagerState | undefined;
}

export type TurnPage = (page: FetchedPage) => Promise<Turn & { readonly state: PagerState }>;

/** The parameter that counts the pages, if they are counted. */
export const counterOf = ({ pages }: PagedSource): string | undefined => pages.number ?? pages.offset;

/** Reads a page, and finds the way to the next as `source.pages` says. */
export const turnPage: TurnPage = async ({ source, options, request, body, before }) => {
  const state = { ...before };
  return { ...(await new Pager(source, options, state).after(request, body, !before)), state };
};

class Pager {
  constructor(
    private readonly source: PagedSource,
    private readonly options: ReadOptions,
    private readonly state: PagerState,
  ) {}

  async after(request: PagedSource, body: Body, isFirst: boolean): Promise<Turn> {
    const { source, options, state } = this;
    const parameter = counterOf(source);
    const { link, next } = source.pages;
    if (link) {
      this.state.hasCorrectedLink ||= hasFalseNextLink(body.links);
      return this.byLink(request, body, nextLink(body.links));
    }
    const reading = await readDocument(body, options, state.pin).catch((error: unknown) => {
      if (parameter === undefined || isFirst || !(error instanceof NoMatch)) throw error;
    });
    if (!reading) return { next: undefined, isKept: false };
    const { document } = reading;
    state.pin ??= laterPagePin(reading.pin);
    state.tally = withPage(state.tally, document, options.lists);
    if (parameter !== undefined) return this.byCount(document, parameter);
    if (next === undefined) return this.byCursor(document);
    const isPage = state.pin.format === 'html';
    return this.byLink(request, body, isPage ? await linkOnPage(body, next, options) : this.linkAt(document, next));
  }

  /** HAL and JSON:API write a link as an object, as Atom does. */
  private linkAt(document: Document, path: string): string | undefined {
    const plain = textAt(document, path);
    if (plain) return plain;
    const inObject = ['href', '@href', 'url'].map((label) => textAt(document, `${path}.${label}`)).find(Boolean);
    this.state.hasCorrectedLink ||= inObject !== undefined;
    return inObject;
  }

  private byCount(document: Document, parameter: string): Turn {
    const { source, options } = this;
    const unit = source.pages.number ? 'pages' : 'records';
    const counter = new PageCounter(unit, parameterOf(source, parameter), options.lists);
    const { next, isKept, state } = counter.after(document, this.state.counter);
    this.state.counter = state;
    return { next: next === undefined ? undefined : withParameter(source, parameter, next), isKept };
  }

  private byCursor(document: Document): Turn {
    const { source } = this;
    const { cursor = '', param = '' } = source.pages;
    const value = textAt(document, cursor);
    if (value) {
      this.state.hasCorrectedLink ||= /(^|\.)-1\./.test(cursor);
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
