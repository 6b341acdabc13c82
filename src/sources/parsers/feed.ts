// RSS 0.9 to 2.0, RDF, Atom and JSON Feed, as one list of items.
import { decodeHTML } from 'entities/decode';
import { type Document, type Fields, getField, isAtom, isFields, setField } from '../../oem/document.js';
import { WorkError } from '../../oem/errors.js';
import { parseJson } from '../../oem/json.js';
import { formatDate, parseTime } from '../../oem/time.js';
import { absolute, type ParseContext, type Parser } from './parser.js';
import { toDocument } from './xml.js';
import { type Element, readTree, TEXT_NODE } from './xml-tree.js';

type Texts = Partial<
  Record<'id' | 'title' | 'link' | 'published' | 'updated' | 'author' | 'summary' | 'content', string | undefined>
>;

interface Entry extends Texts {
  readonly category: string[];
  readonly enclosure: string[];
  /** What the feed has beyond these, under its own names. */
  readonly others: Fields;
}

const ZONES: Readonly<Record<string, string>> = {
  UT: '+0000',
  BST: '+0100',
  CET: '+0100',
  CEST: '+0200',
  EET: '+0200',
  EEST: '+0300',
  JST: '+0900',
  AEST: '+1000',
  AEDT: '+1100',
};

/** In UTC, so that a feed that respells its dates has not changed. What is no date stays as it is. */
function date(text: string | undefined): string | undefined {
  if (!text || !/\d{4}|\d \p{L}{3,} \d\d /u.test(text)) return text;
  const zoned = text.replace(/(?<= )[A-Z]+$/, (zone) => ZONES[zone] ?? zone);
  const time =
    parseTime(text) ?? Date.parse(/([+-]\d\d:?\d\d|[A-Z]T|UTC|Z)\s*(\(.*\))?$/.test(zoned) ? zoned : `${zoned} UTC`);
  return Number.isNaN(time) ? text : formatDate(time);
}

function toItem({ category, enclosure, others, ...texts }: Entry, base: string | undefined): Fields {
  const title = texts.title?.replace(/\s+/g, ' ');
  const link = texts.link && absolute(texts.link, base);
  const item: Fields = {};
  const fields = {
    id: texts.id || link || enclosure[0] || title || texts.summary,
    title,
    link,
    published: date(texts.published),
    updated: date(texts.updated),
    author: texts.author,
    summary: texts.summary,
    content: texts.content,
    category: category.filter(Boolean),
    enclosure: enclosure.filter(Boolean).map((url) => absolute(url, base)),
  };
  for (const [label, value] of Object.entries(fields)) if (value?.length) item[label] = value;
  for (const [label, value] of Object.entries(others)) if (!Object.hasOwn(fields, label)) setField(item, label, value);
  return item;
}

function textOf(element: Element | undefined): string | undefined {
  const gather = (part: Element): string =>
    part['#name'] === TEXT_NODE
      ? (part['#text'] ?? '')
      : (part.$$ ?? []).map(gather).join('') + (/^(p|br|div|li|h\d|t[dhr])$/.test(part['#name']) ? ' ' : '');
  return element && gather(element).trim();
}

function xmlEntry(element: Element, prefix: string, context: ParseContext): Entry {
  const rest = new Set((element.$$ ?? []).filter((child) => child['#name'] !== TEXT_NODE));
  const all = (...names: string[]): Element[] =>
    names.flatMap((name) =>
      [...rest].filter((child) => [name, prefix + name].includes(child['#name'].toLowerCase()) && rest.delete(child)),
    );
  const first = (...names: string[]): string | undefined =>
    all(...names)
      .map(textOf)
      .find(Boolean);
  const [guid] = all('guid', 'id');
  const [title] = all('title', 'dc:title');
  const links = all('link', 'atom:link');
  const related = (relation: string): string[] =>
    links.flatMap((link) => ((link.$?.rel ?? 'alternate') === relation && (link.$?.href ?? textOf(link))) || []);
  const permalink = guid?.$?.isPermaLink !== 'false' && /^https?:/.test(textOf(guid) ?? '') ? textOf(guid) : undefined;
  const authors = all('author', 'dc:creator').map((author) =>
    textOf(author.$$?.find((child) => child['#name'] === `${prefix}name`) ?? author),
  );
  const entry = {
    id: textOf(guid) ?? element.$?.['rdf:about'],
    title: title?.$?.type === 'html' ? decodeHTML(textOf(title)!.replace(/<[^<>]*>/g, '')) : textOf(title),
    link: related('alternate')[0] ?? permalink,
    published: first('pubdate', 'published', 'issued', 'dc:date'),
    updated: first('updated', 'modified', 'atom:updated', 'dcterms:modified'),
    author: authors.filter(Boolean).join(', '),
    summary: first('description', 'summary', 'dc:description'),
    content: first('content:encoded', 'content'),
    category: all('category', 'dc:subject').map((category) => category.$?.term ?? textOf(category)!),
    enclosure: [...all('enclosure').map(({ $ }) => $?.url ?? ''), ...related('enclosure')],
  };
  const others = toDocument({ '#name': '', $$: [...rest] }, 'item', context);
  return { ...entry, others: isFields(others) ? others : {} };
}

function xmlItems(text: string, context: ParseContext): Fields[] {
  // A bare ampersand, usually in a link, is the commonest fault of feeds, and every reader lets it pass.
  // So is HTML that stands unescaped in a description.
  const quoted = text.replace(
    /<!\[CDATA\[[^]*?(?:\]\]>|$)|<(description|content:encoded)>([^]*?)<\/\1>/g,
    (all, tag?: string, inner: string = '') =>
      tag && inner.includes('<') && !inner.includes(']]>') ? `<${tag}><![CDATA[${inner}]]></${tag}>` : all,
  );
  const mended = quoted.replace(/<!\[CDATA\[[^]*?(?:\]\]>|$)|&(?!#?[\p{L}\d_.:-]+;)/gu, (part) =>
    part === '&' ? '&amp;' : part,
  );
  const root = readTree(mended, context);
  const [, prefix = '', kind = ''] = /^(.*:)?(.*)$/.exec(root['#name'].toLowerCase())!;
  const named = (parent: Element, name: string): Element[] =>
    (parent.$$ ?? []).filter((child) => child['#name'].toLowerCase().replace(/^.*:/, '') === name);
  const channels = named(root, 'channel');
  if (kind !== 'feed' && !(['rss', 'rdf'].includes(kind) && channels.length))
    throw new WorkError(
      `it is XML, but no feed: its root is <${root['#name']}>${kind === 'rss' ? ', with no <channel>' : ''}`,
    );
  const elements =
    kind === 'feed' ? named(root, 'entry') : [...channels, root].flatMap((parent) => named(parent, 'item'));
  return elements.map((element) => {
    const base = [root, element].reduce(
      (outer, { $ }) => ($?.['xml:base'] ? absolute($['xml:base'], outer) : outer),
      context.base,
    );
    return toItem(
      xmlEntry(
        element,
        element['#name'].includes(':') ? element['#name'].replace(/:.*/, ':') : kind === 'feed' ? prefix : '',
        context,
      ),
      base,
    );
  });
}

function jsonEntry(item: Fields): Entry {
  const others = { ...item };
  const take = (...labels: string[]): Document[] =>
    labels.flatMap((label) => {
      delete others[label];
      return getField(item, label) ?? [];
    });
  const texts = (values: Document[], label = ''): string[] =>
    values
      .map((value) => (isFields(value) ? getField(value, label) : value))
      .flatMap((value) => (isAtom(value) && value !== null ? [String(value).trim()] : []));
  const first = (...labels: string[]): string | undefined => texts(take(...labels))[0];
  return {
    id: first('id'),
    title: first('title'),
    link: first('url'),
    published: first('date_published'),
    updated: first('date_modified'),
    author: [...new Set(texts(take('authors', 'author'), 'name'))].join(', '),
    summary: first('summary'),
    content: first('content_html', 'content_text'),
    category: texts(take('tags')),
    enclosure: texts(take('attachments'), 'url'),
    others,
  };
}

function jsonItems(text: string, { maxDepth, base }: ParseContext): Fields[] {
  const feed = parseJson(text, maxDepth);
  const items = isFields(feed) ? getField(feed, 'items') : undefined;
  if (!Array.isArray(items)) throw new WorkError('it is JSON, but no JSON Feed: it has no list of "items"');
  return items.filter(isFields).map((item) => toItem(jsonEntry(item), base));
}

export const parse: Parser = (text, context) => ({
  document: /^\s*[{[]/.test(text) ? jsonItems(text, context) : xmlItems(text, context),
  rules: { keys: { item: 'id' } },
});
