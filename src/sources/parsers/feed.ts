// RSS 0.9 to 2.0, RDF, Atom and JSON Feed, as one list of items.
import { decodeHTML } from 'entities/decode';
import { type Document, type Fields, getField, isAtom, isFields, setField } from '../../oem/document.js';
import { WorkError } from '../../oem/errors.js';
import { parseJson } from '../../oem/json.js';
import { formatDate, parseTime } from '../../oem/time.js';
import { absolute, type ParseContext, type TextParser } from './parser.js';
import { elementToDocument } from './xml.js';
import { readTree, TEXT_NODE, type XmlElement } from './xml-tree.js';

type FeedEntryTexts = Partial<
  Record<'id' | 'title' | 'link' | 'published' | 'updated' | 'author' | 'summary' | 'content', string | undefined>
>;

interface FeedEntry extends FeedEntryTexts {
  readonly category: string[];
  readonly enclosure: string[];
  /** The entry's other fields, under the feed's own names. */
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

/** A date in UTC, so that a feed that respells its dates has not changed. A text that is no date is returned as it is. */
function date(text: string | undefined): string | undefined {
  if (!text || !/\d{4}|\d \p{L}{3,} \d\d /u.test(text)) return text;
  const zoned = text.replace(/(?<= )[A-Z]+$/, (zone) => ZONES[zone] ?? zone);
  const time =
    parseTime(text) ?? Date.parse(/([+-]\d\d:?\d\d|[A-Z]T|UTC|Z)\s*(\(.*\))?$/.test(zoned) ? zoned : `${zoned} UTC`);
  return Number.isNaN(time) ? text : formatDate(time);
}

function toItem({ category, enclosure, others, ...texts }: FeedEntry, base: string | undefined): Fields {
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

function gatherText(part: XmlElement): string {
  if (part['#name'] === TEXT_NODE) return part['#text'] ?? '';
  return (part.$$ ?? []).map(gatherText).join('') + (/^(p|br|div|li|h\d|t[dhr])$/.test(part['#name']) ? ' ' : '');
}

const textOf = (element: XmlElement): string => gatherText(element).trim();

function titleOf(title: XmlElement): string {
  return title.$?.type === 'html' ? decodeHTML(textOf(title).replace(/<[^<>]*>/g, '')) : textOf(title);
}

function xmlEntry(element: XmlElement, prefix: string, context: ParseContext): FeedEntry {
  const rest = new Set((element.$$ ?? []).filter((child) => child['#name'] !== TEXT_NODE));
  /** Takes the children with these names out of `rest`. */
  const all = (...names: string[]): XmlElement[] =>
    names.flatMap((name) => {
      const children = [...rest].filter((child) => [name, prefix + name].includes(child['#name'].toLowerCase()));
      for (const child of children) rest.delete(child);
      return children;
    });
  const first = (...names: string[]): string | undefined =>
    all(...names)
      .map(textOf)
      .find(Boolean);
  const [guid] = all('guid', 'id');
  const [title] = all('title', 'dc:title');
  const links = all('link', 'atom:link');
  const related = (relation: string): string[] =>
    links.flatMap((link) => ((link.$?.rel ?? 'alternate') === relation && (link.$?.href ?? textOf(link))) || []);
  const id = guid && textOf(guid);
  const permalink = guid?.$?.isPermaLink !== 'false' && /^https?:/.test(id ?? '') ? id : undefined;
  const authors = all('author', 'dc:creator').map((author) =>
    textOf(author.$$?.find((child) => child['#name'] === `${prefix}name`) ?? author),
  );
  const entry = {
    id: id ?? element.$?.['rdf:about'],
    title: title && titleOf(title),
    link: related('alternate')[0] ?? permalink,
    published: first('pubdate', 'published', 'issued', 'dc:date'),
    updated: first('updated', 'modified', 'atom:updated', 'dcterms:modified'),
    author: authors.filter(Boolean).join(', '),
    summary: first('description', 'summary', 'dc:description'),
    content: first('content:encoded', 'content'),
    category: all('category', 'dc:subject').map((category) => category.$?.term ?? textOf(category)),
    enclosure: [...all('enclosure').map(({ $ }) => $?.url ?? ''), ...related('enclosure')],
  };
  const others = elementToDocument({ '#name': '', $$: [...rest] }, 'item', context);
  return { ...entry, others: isFields(others) ? others : {} };
}

function xmlItems(text: string, context: ParseContext): Fields[] {
  // Two faults are so common in feeds that every reader lets them pass: HTML that stands unescaped in a description,
  // and a bare ampersand, usually in a link.
  const quoted = text.replace(
    /<!\[CDATA\[[^]*?(?:\]\]>|$)|<(description|content:encoded)>([^]*?)<\/\1>/g,
    (all, tag?: string, inner: string = '') =>
      tag && inner.includes('<') && !inner.includes(']]>') ? `<${tag}><![CDATA[${inner}]]></${tag}>` : all,
  );
  const mended = quoted.replace(/<!\[CDATA\[[^]*?(?:\]\]>|$)|&(?!#?[\p{L}\d_.:-]+;)/gu, (part) =>
    part === '&' ? '&amp;' : part,
  );
  const root = readTree(mended, context);
  const [, prefix = '', kind = ''] = /^(.*:)?(.*)$/.exec(root['#name'].toLowerCase()) ?? [];
  const named = (parent: XmlElement, name: string): XmlElement[] =>
    (parent.$$ ?? []).filter((child) => child['#name'].toLowerCase().replace(/^.*:/, '') === name);
  const channels = named(root, 'channel');
  if (kind !== 'feed' && !(['rss', 'rdf'].includes(kind) && channels.length))
    throw new WorkError(
      `it is XML, but no feed: its root is <${root['#name']}>${kind === 'rss' ? ', with no <channel>' : ''}`,
    );
  const elements =
    kind === 'feed' ? named(root, 'entry') : [...channels, root].flatMap((parent) => named(parent, 'item'));
  const defaultPrefix = kind === 'feed' ? prefix : '';
  return elements.map((element) => {
    const base = [root, element].reduce(
      (outer, { $ }) => ($?.['xml:base'] ? absolute($['xml:base'], outer) : outer),
      context.base,
    );
    const entryPrefix = element['#name'].includes(':') ? element['#name'].replace(/:.*/, ':') : defaultPrefix;
    return toItem(xmlEntry(element, entryPrefix, context), base);
  });
}

function jsonEntry(item: Fields): FeedEntry {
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

export const parse: TextParser = (text, context) => ({
  document: /^\s*[{[]/.test(text) ? jsonItems(text, context) : xmlItems(text, context),
});
