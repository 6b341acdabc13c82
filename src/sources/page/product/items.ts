// A page's structured data. JSON-LD, microdata and RDFa say the same things, so they are read into one form.
import { type Element, isTag } from 'domhandler';
import { decodeHTML } from 'entities';
import { type Document, isAtom } from '../../../oem/document.js';
import { DEFAULT_DEPTH } from '../../../oem/json.js';
import { WorkError } from '../../../oem/errors.js';
import { appendTo } from '../../../oem/multimap.js';
import { collapse, textOf } from '../../parsers/dom.js';
import { hasJsonLd, structuredData } from '../json-ld.js';
import type { Page } from '../page.js';

/** `https://schema.org/Offer`, `gr:Offering` and `Offer` by their last word, in lower case. */
export const localName = (name: string): string =>
  name
    .trim()
    .replace(/\/$/, '')
    .replace(/^.*[/#:]/, '')
    .toLowerCase();

export class Item {
  readonly properties = new Map<string, (Item | string)[]>();

  constructor(
    readonly types: readonly string[],
    /** The item's element, if the item is marked up on the visible page. */
    readonly element?: Element,
  ) {}

  add(name: string, value: Item | string): void {
    if (value !== '') appendTo(this.properties, name, value);
  }

  is(types: RegExp): boolean {
    return this.types.some((type) => types.test(type));
  }

  /** The texts under these names, in the order of the names. */
  texts(...names: string[]): string[] {
    return names.flatMap((name) => this.properties.get(name) ?? []).filter((value) => typeof value === 'string');
  }

  items(...names: string[]): Item[] {
    return names.flatMap((name) => this.properties.get(name) ?? []).filter((value) => value instanceof Item);
  }
}

function fromJson(document: Document, byId: Map<string, Item>): (Item | string)[] {
  if (Array.isArray(document)) return document.flatMap((member) => fromJson(member, byId));
  if (isAtom(document)) return document === null ? [] : [collapse(decodeHTML(String(document)))];
  if (document['@value'] !== undefined) return fromJson(document['@value'], byId);
  const item = new Item(
    [document['@type']].flat().flatMap((type) => (typeof type === 'string' ? localName(type) : [])),
  );
  for (const [name, values] of Object.entries(document))
    for (const value of fromJson(values, byId)) item.add(localName(name), value);
  const [id] = item.texts('@id');
  if (id && item.types.length) byId.set(id, item);
  return [item];
}

function jsonLdItems(page: Page): Item[] {
  const byId = new Map<string, Item>();
  const items = page.elements
    .filter((element) => element.name === 'script' && hasJsonLd(element))
    .flatMap((script) => {
      try {
        return fromJson(structuredData(script, DEFAULT_DEPTH), byId);
      } catch (error) {
        // Broken JSON-LD is common, and the page has other ways to give its price.
        if (error instanceof WorkError) return [];
        throw error;
      }
    })
    .filter((item) => item instanceof Item);
  // In a graph, a product names its offers by their ids.
  for (const item of items)
    for (const offer of item.items('offers')) {
      const named = byId.get(offer.texts('@id')[0] ?? '');
      if (named && named !== offer) item.add('offers', named);
    }
  return items;
}

/** The attributes by which microdata, and RDFa, give an item's type and the property that an element is. */
interface AttributeSyntax {
  readonly typesOf: (element: Element) => string | undefined;
  readonly namesOf: (element: Element) => string | undefined;
  /** RDFa may name a property on one element, and give the property's item on an element further in. */
  readonly relationOf?: (element: Element) => string | undefined;
}

const MICRODATA: AttributeSyntax = {
  typesOf: ({ attribs }) => attribs.itemtype ?? (attribs.itemscope === undefined ? undefined : ''),
  namesOf: ({ attribs }) => attribs.itemprop,
};
const RDFA: AttributeSyntax = {
  typesOf: ({ attribs }) => attribs.typeof,
  namesOf: ({ attribs }) => attribs.property,
  relationOf: ({ attribs }) => attribs.rel,
};

function valueOf(element: Element, name: string): string {
  const { content, href, resource, value } = element.attribs;
  const link = /^(availability|url)$/.test(name) ? (href ?? resource) : undefined;
  return collapse(content ?? link ?? value ?? '') || textOf(element);
}

const WANTED = /^(name|sku|mpn|productid|url|availability|(?=\w*$)\w*(price|currency)\w*)$/;

function markedItems(page: Page, { typesOf, namesOf, relationOf }: AttributeSyntax): Item[] {
  // Properties that stand in no item are still worth having.
  const loose = new Item([]);
  const items = [loose];
  const visit = (element: Element, owner: Item, relation: string | undefined): void => {
    const types = typesOf(element);
    const names = (namesOf(element) ?? (types === undefined ? undefined : relation))?.split(/\s+/).map(localName) ?? [];
    const item = types === undefined ? undefined : new Item(types.split(/\s+/).map(localName), element);
    if (item && (!names.length || owner === loose)) items.push(item);
    for (const name of names) if (item ?? WANTED.test(name)) owner.add(name, item ?? valueOf(element, name));
    const passed = item ? undefined : (relationOf?.(element) ?? relation);
    for (const child of element.children) if (isTag(child)) visit(child, item ?? owner, passed);
  };
  const [root] = page.elements;
  if (root && page.elements.some((element) => typesOf(element) !== undefined || element.attribs.itemprop))
    visit(root, loose, undefined);
  return items;
}

/** The outermost items of each syntax, the most trusted syntax first. */
export function itemsOf(page: Page): { syntax: string; items: Item[] }[] {
  return [
    { syntax: 'JSON-LD', items: jsonLdItems(page) },
    { syntax: 'microdata', items: markedItems(page, MICRODATA) },
    { syntax: 'RDFa', items: markedItems(page, RDFA) },
  ];
}
