// The entries of RSS, RDF and Atom.
import { type Fields, isFields } from '../../../oem/document.js';
import { WorkError } from '../../../oem/errors.js';
import { absolute, type ParseContext } from '../parser.js';
import { elementToDocument } from '../xml.js';
import { readTree, type XmlElement } from '../xml-tree.js';
import { fallbacksIn } from './extensions.js';
import { type EntryField, type FeedEntry, noteCorrected, toItem } from './item.js';
import { baseAt, childrenOf, IN_CDATA, proseOf, textOf, titleOf, withEntitiesRead, withoutMarkup } from './text.js';

/** What holds for an entry because of where it stands. */
interface EntryScope {
  /** The prefix of the feed's own elements, with its colon. */
  readonly prefix: string;
  readonly isAtom: boolean;
  readonly base: string | undefined;
  /** The attributes of the entry and of the root, which declare the namespaces. */
  readonly declared: XmlElement['$'];
}

function xmlEntry(
  element: XmlElement,
  { prefix, isAtom, base, declared }: EntryScope,
  context: ParseContext,
): FeedEntry {
  const rest = new Set(childrenOf(element));
  /** Takes the children with these names out of `rest`. */
  const all = (...names: string[]): XmlElement[] =>
    names.flatMap((name) => {
      const children = [...rest].filter((child) => [name, prefix + name].includes(child['#name'].toLowerCase()));
      for (const child of children) rest.delete(child);
      return children;
    });
  /** Returns a field's value, and notes a correction if that is not its text as it stands. */
  const decoded = (field: EntryField, value: string, written: string): string => {
    if (value !== written) noteCorrected(field, context);
    return value;
  };
  const first = (...names: string[]): string | undefined =>
    all(...names)
      .map(textOf)
      .find(Boolean);
  const prose = (field: EntryField, ...names: string[]): string | undefined =>
    all(...names)
      .map((child) => decoded(field, proseOf(child, base), textOf(child)))
      .find(Boolean);
  const shortTexts = (field: EntryField, texts: string[]): string[] =>
    texts.filter(Boolean).map((text) => (isAtom ? text : decoded(field, withEntitiesRead(text), text)));

  const [guid] = all('guid', 'id');
  const [title] = all('title', 'dc:title').map((child) =>
    decoded('title', titleOf(child, isAtom), child.$?.type === 'html' ? withoutMarkup(textOf(child)) : textOf(child)),
  );
  const links = all('link', 'atom:link');
  const addressOf = (link: XmlElement): string => {
    const written = link.$?.href ?? textOf(link);
    if (!link.$?.['xml:base']) return written;
    for (const field of ['id', 'link', 'enclosure'] as const) noteCorrected(field, context);
    return absolute(written, baseAt(link, base));
  };
  const related = (relation: string): string[] =>
    links.flatMap((link) => ((link.$?.rel ?? 'alternate') === relation && addressOf(link)) || []);
  const id = guid && textOf(guid);
  const permalink = guid?.$?.isPermaLink !== 'false' && /^https?:/.test(id ?? '') ? id : undefined;
  const authors = all('author', 'dc:creator').map((author) =>
    textOf(author.$$?.find((child) => child['#name'] === `${prefix}name`) ?? author),
  );
  const entry = {
    id: id ?? element.$?.['rdf:about'],
    title,
    link: related('alternate')[0] ?? permalink,
    published: first('pubdate', 'published', 'issued', 'dc:date'),
    updated: first('updated', 'modified', 'atom:updated', 'dcterms:modified'),
    author: shortTexts('author', authors).join(', '),
    summary: prose('summary', 'description', 'summary', 'dc:description'),
    content: prose('content', 'content:encoded', 'content'),
    category: shortTexts(
      'category',
      all('category', 'dc:subject').map((category) => category.$?.term ?? textOf(category)),
    ),
    enclosure: [...all('enclosure').flatMap(({ $ }) => $?.url || []), ...related('enclosure')],
  };
  const others = elementToDocument({ '#name': '', $$: [...rest] }, 'item', context);
  return {
    ...entry,
    fallbacks: fallbacksIn([...rest], declared, base, context.ignoredLabels),
    others: isFields(others) ? others : {},
  };
}

/** A part that never ends matches the rest of the text, which would else be searched again from each later part. */
const CDATA_OR_PART =
  /<!\[CDATA\[[^]*?(?:\]\]>|$)|<!--[^]*?(?:-->|$)|<title>(?=\s*<!\[CDATA\[)|<(description|content:encoded)>(?:([^]*?)<\/\1\s*>|[^]*)/g;
const ROOT_END = /<\/(?:\w+:)?(?:rss|feed|RDF)\s*>/gi;

/** Lets pass two faults that every reader does: HTML that stands unescaped in a description, and junk after the end. */
function mended(text: string): string {
  const end = [...text.matchAll(ROOT_END)].at(-1);
  // A feed that is cut off may have such an end tag within an entry, and then still fails for its open elements.
  const feed = end ? text.slice(0, end.index + end[0].length) : text;
  return feed.replace(CDATA_OR_PART, (part, tag?: string, inner: string = '') => {
    if (part === '<title>') return `<title ${IN_CDATA}="">`;
    return tag && inner.includes('<') && !inner.includes(']]>') ? `<${tag}><![CDATA[${inner}]]></${tag}>` : part;
  });
}

export function xmlItems(text: string, context: ParseContext): Fields[] {
  const root = readTree(mended(text), context);
  const [, rootPrefix = '', kind = ''] = /^(.*:)?(.*)$/.exec(root['#name'].toLowerCase()) ?? [];
  const named = (parent: XmlElement, name: string): XmlElement[] =>
    (parent.$$ ?? []).filter((child) => child['#name'].toLowerCase().replace(/^.*:/, '') === name);
  const channels = named(root, 'channel');
  const isAtom = kind === 'feed';
  if (!isAtom && !(['rss', 'rdf'].includes(kind) && channels.length))
    throw new WorkError(
      `it is XML, but no feed: its root is <${root['#name']}>${kind === 'rss' ? ', with no <channel>' : ''}`,
    );
  const elements = isAtom ? named(root, 'entry') : [...channels, root].flatMap((parent) => named(parent, 'item'));
  const defaultPrefix = isAtom ? rootPrefix : '';
  return elements.map((element) => {
    const base = baseAt(element, baseAt(root, context.base));
    const prefix = element['#name'].includes(':') ? element['#name'].replace(/:.*/, ':') : defaultPrefix;
    const scope = { prefix, isAtom, base, declared: { ...root.$, ...element.$ } };
    return toItem(xmlEntry(element, scope, context), base, context);
  });
}
