// A source that comes in pages: fetching them all, and reading them as one document.
import { fieldOfDocument } from '../diff/key.js';
import { suggestion } from '../oem/diagnostic.js';
import { type Document, type Fields, getField, isAtom, isFields, setField } from '../oem/document.js';
import { WorkError } from '../oem/errors.js';
import { formatJson } from '../oem/json.js';
import { idLikeness, Likeness } from '../oem/naming.js';
import { type Body, HttpError, tooLarge } from './body.js';
import { decode } from './decode.js';
import { type FetchOptions, fetchSource } from './fetch.js';
import { NoMatch } from './parsers/parser.js';
import { type Pin, readDocument, type Reading, type ReadOptions } from './read.js';
import { describeSource, type SimpleSource } from './source.js';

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
function withParameter(source: SimpleSource, name: string, value: string | number): SimpleSource {
  if (source.form) return { ...source, form: { ...source.form, [name]: String(value) } };
  const url = new URL(source.url!);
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

function parameterOf({ url, form, body }: SimpleSource, name: string): number | undefined {
  const value = form?.[name] ?? new URL(url!).searchParams.get(name) ?? fieldOfDocument(body as Document, name);
  return /^\d+$/.test(String(value)) ? Number(value) : undefined;
}

async function linkOnPage(body: Body, selector: string, options: ReadOptions): Promise<string | undefined> {
  const { Page } = await import('./page/page.js');
  const { text } = await decode(body, options.encoding, () => undefined);
  return new Page(text, options.maxDepth)
    .find(selector)
    .find(({ attribs: { href = '' } }) => /^(?!#|javascript:)./i.test(href.trim()))?.attribs.href;
}

/** Every page. If one fails, all do: a missing page would read as the removal of its records. */
export async function fetchPages(
  source: SimpleSource,
  fetching: FetchOptions,
  options: ReadOptions,
  maxPages: number,
): Promise<Body[]> {
  const { next, cursor, param, number, offset, endStatus } = source.pages!;
  const counter = number ?? offset;
  const home = new URL(source.url!).origin;
  const bodies: Body[] = [];
  const asked = new Set<string>();
  const identify = ({ url, body, form }: SimpleSource): string =>
    formatJson([new URL(url!).href.replace(/#.*/, ''), body, form]);
  let position = counter === undefined ? 0 : (parameterOf(source, counter) ?? (number ? 1 : 0));
  let [size, recordsAt, previous] = [0, undefined as string | undefined, ''];
  let pin: Pin | undefined;

  /** Nothing at the end; null if this page is itself past the end. */
  async function after(request: SimpleSource, body: Body): Promise<SimpleSource | undefined | null> {
    const linked = (link: string | undefined): SimpleSource | undefined => {
      const url = link ? new URL(link, body.url) : undefined;
      if (url && !/^https?:$/.test(url.protocol)) throw new WorkError(`the next page is at a ${url.protocol} address`);
      // A link knows nothing of a login in the source's URL.
      if (url?.origin === home) ({ username: url.username, password: url.password } = new URL(source.url!));
      return url && { ...request, url: url.href };
    };
    if (source.pages!.link) return linked(nextLink(body.links));
    const reading = await readDocument(body, options, pin).catch((error: unknown) => {
      if (counter === undefined || !bodies.length || !(error instanceof NoMatch)) throw error;
    });
    if (!reading) return null;
    const { document } = reading;
    pin ??= laterPagePin(reading.pin);
    const text = (path: string): string | undefined => String(fieldOfDocument(document, path) || '') || undefined;
    if (next !== undefined) return linked(pin.format === 'html' ? await linkOnPage(body, next, options) : text(next));
    if (cursor !== undefined)
      return text(cursor) === undefined ? undefined : withParameter(source, param!, text(cursor)!);
    recordsAt ??= listsIn(document).sort((a, b) => b[1].length - a[1].length)[0]?.[0];
    const records = recordsAt === undefined ? [] : [memberAt(document, recordsAt) ?? []].flat();
    // Past its end, a server may also repeat the last page.
    if (!records.length || previous === (previous = formatJson(records))) return bodies.length ? null : undefined;
    return withParameter(source, counter!, (position += number ? 1 : records.length));
  }

  for (let request: SimpleSource | undefined = source; request;) {
    asked.add(identify(request));
    let body: Body;
    try {
      body = (await fetchSource(request, { ...fetching, validators: undefined, home })) as Body;
    } catch (error) {
      const status =
        error instanceof WorkError && error.cause instanceof HttpError && bodies.length
          ? error.cause.status
          : undefined;
      if (status !== undefined && status === endStatus) break;
      if (status !== 404 || counter === undefined) throw error;
      throw new WorkError(
        `${(error as Error).message}; if that is how the pages end, set source.pages.endStatus to 404`,
      );
    }
    const following: SimpleSource | undefined | null = await after(request, body).catch((error: unknown) => {
      throw error instanceof WorkError ? new WorkError(`${describeSource(request!)}: ${error.message}`) : error;
    });
    if (following === null) break;
    const fault = (cause: string): WorkError => new WorkError(`cannot read ${describeSource(source)}: ${cause}`);
    if (bodies.push(body) > maxPages) throw fault(`it has more than ${maxPages} pages (limits.pages)`);
    if ((size += body.bytes.length) > fetching.maxBytes) throw fault(tooLarge(fetching.maxBytes).message);
    if (following && identify(following) === identify(request)) break;
    if (following && asked.has(identify(following))) throw fault(`page ${bodies.length} leads back to an earlier one`);
    request = following;
  }
  return bodies;
}

/** A later page may lack fields that the first page's records have, and its main content is chosen afresh. */
function laterPagePin(pin: Pin): Pin {
  return pin.format === 'html'
    ? { ...pin, labels: undefined, page: pin.page && { ...pin.page, choice: undefined } }
    : pin;
}

function joined(earlier: Document, later: Document, marksLists: boolean): Document {
  if (Array.isArray(earlier) || Array.isArray(later)) {
    const members = (part: Document): Document[] =>
      Array.isArray(part) ? part : isFields(part) || (!marksLists && part) ? [part] : [];
    // A record that was pushed over the edge of a page while they were fetched is on both.
    const identified = (member: Document): boolean =>
      isFields(member) && Object.keys(member).some((label) => idLikeness(label) <= Likeness.Handle);
    const seen = new Set(
      members(earlier)
        .slice(-members(later).length)
        .filter(identified)
        .map((member) => formatJson(member)),
    );
    return [...members(earlier), ...members(later).filter((member) => !seen.has(formatJson(member)))];
  }
  if (isAtom(earlier) || isAtom(later)) return isAtom(earlier) && !isAtom(later) ? later : earlier;
  const fields = { ...earlier };
  for (const [label, value] of Object.entries(later)) {
    const before = getField(fields, label);
    // XML does not mark a list of one.
    const lone = !marksLists && [before, value].every((part) => isFields(part) && Object.values(part).every(isAtom));
    setField(fields, label, before === undefined ? value : joined(lone ? [before] : before, value, marksLists));
  }
  return fields;
}

function without(document: Document, path: string): Document {
  if (!isFields(document)) return document;
  const label = Object.hasOwn(document, path) ? path : path.split('.')[0]!;
  if (!Object.hasOwn(document, label)) return document;
  const fields = { ...document };
  if (label === path) delete fields[label];
  else setField(fields, label, without(document[label]!, path.slice(label.length + 1)));
  return fields;
}

/** The pages as one document: their lists joined, other values as on the first, and the way to the next page left out. */
export async function readPages(
  bodies: readonly Body[],
  source: SimpleSource,
  options: ReadOptions,
  pin?: Pin,
): Promise<Reading> {
  const first = await readDocument(bodies[0]!, options, pin);
  if (!source.pages) return first;
  const { format } = first.pin;
  const pointer = format === 'html' ? undefined : (source.pages.next ?? source.pages.cursor);
  let { document } = first;
  const warnings = new Set(first.warnings);
  let holder: Document | undefined = document;
  for (const label of bodies.length === 1 ? (pointer?.split('.') ?? []) : []) {
    const hint = isFields(holder) && !(label in holder) && suggestion(label, Object.keys(holder));
    if (hint) warnings.add(`it has no "${label}", so only its first page was read (source.pages)${hint}`);
    holder = isFields(holder) ? getField(holder, label) : undefined;
  }
  for (const [i, body] of bodies.slice(1).entries()) {
    const page = await readDocument(body, options, laterPagePin(first.pin)).catch((error: unknown) => {
      throw error instanceof WorkError ? new WorkError(`page ${i + 2}: ${error.message}`) : error;
    });
    document = joined(document, page.document, format !== 'xml');
    for (const warning of page.warnings) warnings.add(warning);
  }
  return { ...first, document: pointer === undefined ? document : without(document, pointer), warnings: [...warnings] };
}
