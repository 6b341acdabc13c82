// What Dublin Core, iTunes, Media RSS and others give for the fields that an entry lacks.
import { labelMatcher } from '../../../oem/patterns.js';
import type { XmlElement } from '../xml-tree.js';
import type { EntryFields } from './item.js';
import { childrenOf, proseOf, textOf, withEntitiesRead } from './text.js';

/** The usual prefix of each namespace, for a feed that gives it another. */
const PREFIXES: readonly (readonly [namespace: RegExp, prefix: string])[] = [
  [/purl\.org\/dc\/elements\//i, 'dc'],
  [/purl\.org\/dc\/terms/i, 'dcterms'],
  [/itunes\.com\/dtds\/podcast/i, 'itunes'],
  [/search\.yahoo\.com\/mrss/i, 'media'],
  [/w3\.org\/2005\/atom/i, 'atom'],
  [/purl\.org\/rss\/1\.0\/modules\/content/i, 'content'],
  [/w3\.org\/1999\/xhtml/i, 'xhtml'],
];

/** An element's name in small letters, under the usual prefix. `declared` holds the attributes of its ancestors. */
function usualName(element: XmlElement, declared: XmlElement['$']): string {
  const [, prefix, name = ''] = /^(?:(.*):)?(.*)$/.exec(element['#name']) ?? [];
  const namespace = element.$?.[`xmlns:${prefix}`] ?? declared?.[`xmlns:${prefix}`] ?? '';
  const usual = PREFIXES.find(([pattern]) => pattern.test(namespace))?.[1] ?? prefix;
  return (usual === undefined ? name : `${usual}:${name}`).toLowerCase();
}

/** The elements stay in the item under their own names too, since filters may name them. */
export function fallbacksIn(
  children: readonly XmlElement[],
  declared: XmlElement['$'],
  base: string | undefined,
  ignoredLabels: readonly string[] = [],
): EntryFields {
  const patterns = ignoredLabels
    .filter((label) => /[^%*]/.test(label))
    .map((label) => labelMatcher(label.replaceAll('*', '%')));
  const named = (parts: readonly XmlElement[]): (readonly [name: string, element: XmlElement])[] =>
    parts.flatMap((part) => {
      if (patterns.some((matches) => matches(part['#name']))) return [];
      const name = usualName(part, declared);
      return [[name, part] as const, ...(/^media:(group|content)$/.test(name) ? named(childrenOf(part)) : [])];
    });
  const elements = named(children);
  const all = (...names: string[]): XmlElement[] =>
    names.flatMap((wanted) => elements.flatMap(([name, element]) => (name === wanted ? [element] : [])));
  const first = (...names: string[]): string | undefined =>
    all(...names)
      .map((element) => withEntitiesRead(textOf(element)))
      .find(Boolean);
  const prose = (...names: string[]): string | undefined =>
    all(...names)
      .map((element) => proseOf(element, base))
      .find(Boolean);
  const keywords = all('itunes:keywords', 'media:keywords', 'keywords', 'tags').flatMap((element) =>
    textOf(element).split(','),
  );
  const categories = all('dc:subject', 'dcterms:subject', 'itunes:category', 'media:category').map(
    (element) => element.$?.text ?? textOf(element),
  );
  return {
    title: first('dc:title', 'dcterms:title', 'itunes:title', 'media:title'),
    published: first('dc:date', 'dcterms:issued', 'atom:published', 'dcterms:created', 'dcterms:date', 'created'),
    updated: first('atom:updated', 'dcterms:modified', 'dc:modified'),
    author: first('dc:creator', 'dc:author', 'dcterms:creator', 'itunes:author'),
    summary: prose(
      ...['dc:description', 'dcterms:description', 'dcterms:abstract', 'abstract', 'atom:summary'],
      ...['itunes:summary', 'media:description', 'itunes:subtitle'],
    ),
    content: prose('content:encoded', 'atom:content', 'xhtml:body', 'body', 'fullitem'),
    category: [...new Set([...categories, ...keywords].map((each) => each.trim()).filter(Boolean))],
    enclosure: all('media:content').flatMap(({ $ }) => $?.url || []),
  };
}
