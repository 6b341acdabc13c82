// The fields of a list's records, from what the records have in common.
import { type Element, isTag, isText } from 'domhandler';
import { sample } from '../../../diff/infer.js';
import { freeLabel } from '../../../oem/document.js';
import { isVisible, textOf } from '../../parsers/dom.js';
import { REST } from '../../parsers/html-records.js';
import { linkTarget } from '../links.js';
import type { Page } from '../page.js';
import { closest, descendantsOf, isWithin, lineageOf, namesOf } from '../tree.js';
import { selectorOf, stableClass } from './selectors.js';

const MOST_FIELDS = 10;
const PRICE =
  /^\D{0,12}(\p{Sc}|USD|EUR|GBP|CHF)\s?\d[\d.,\s]*\D{0,6}$|^\D{0,12}\d[\d.,\s]*(\p{Sc}|USD|EUR|GBP|CHF|kr|zł)\D{0,6}$/u;

interface Field {
  readonly selector: string;
  /** For each record, the element that the selector gives. */
  readonly elements: readonly (Element | undefined)[];
  readonly texts: readonly string[];
}

export interface GuessedFields {
  readonly fields: Record<string, string>;
  /** The selector, within a record, of its number in the list. */
  readonly rank: string | undefined;
  /** The share of the records' text that stands in fields of its own. In columns of a layout there is little. */
  readonly shareInFields: number;
}

/** The outermost elements of a record that hold text themselves. */
function textHolders(element: Element): Element[] {
  return element.children
    .filter(isTag)
    .filter(isVisible)
    .flatMap((child) =>
      child.children.some((node) => isText(node) && /[\p{L}\p{N}]/u.test(node.data)) || isOneValue(child)
        ? [child]
        : textHolders(child),
    );
}

/** A heading or a price is one value, however many elements it is set in. */
function isOneValue(element: Element): boolean {
  return (
    (/^h[1-6]$/.test(element.name) && textOf(element) !== '') ||
    (/price/.test(namesOf(element)) && PRICE.test(textOf(element)))
  );
}

/** The shortest selector that gives this text, and no other, within the record. */
function selectorWithin(page: Page, record: Element, holder: Element): string | undefined {
  const lineage = lineageOf(holder);
  const inner = lineage.slice(0, lineage.indexOf(record));
  const sameText = inner.filter((element) => textOf(element) === textOf(holder));
  const path = (depth: number): string => inner.slice(0, depth).map(selectorOf).reverse().join(' > ');
  const candidates = [
    ...(/^h\d$/.test(holder.name) ? [path(1)] : []),
    ...sameText.filter(stableClass).map(selectorOf),
    ...inner.slice(0, 3).flatMap((element, i) => (stableClass(element) ? [path(i + 1)] : [])),
    ...[1, 2, 3].map(path),
    // A cell is known by its column.
    ...(sameText.at(-1)?.name === 'td'
      ? [`td:nth-child(${sameText.at(-1)!.parent!.children.filter(isTag).indexOf(sameText.at(-1)!) + 1})`]
      : []),
  ];
  return candidates.find((selector) => {
    const matches = page.find(selector, record);
    return matches.length === 1 && sameText.includes(matches[0]!);
  });
}

/** Whether both elements exist, and one lies within the other. */
function overlap(a: Element | undefined, b: Element | undefined): boolean {
  return a !== undefined && b !== undefined && (isWithin(a, b) || isWithin(b, a));
}

function fieldsIn(page: Page, records: readonly Element[]): Field[] {
  const fields: Field[] = [];
  records.forEach((record, i) => {
    for (const holder of textHolders(record).slice(0, 2 * MOST_FIELDS)) {
      const isTaken = fields.some(({ elements }) => overlap(elements[i], holder));
      const selector = isTaken || fields.length > MOST_FIELDS ? undefined : selectorWithin(page, record, holder);
      if (selector === undefined || fields.some((field) => field.selector === selector)) continue;
      const elements = records.map((each) => page.find(selector, each)[0]);
      // In another record, the selector may give what is already a field.
      const overlaps = fields.some((field) => field.elements.some((taken, n) => overlap(taken, elements[n])));
      if (!overlaps)
        fields.push({ selector, elements, texts: elements.map((element) => (element ? textOf(element) : '')) });
    }
  });
  return fields;
}

const textLengthOf = ({ texts }: Field): number => texts.join('').length;
const isEverywhere = ({ texts }: Field): boolean => texts.every(Boolean);
const firstOf = ({ elements }: Field): Element => elements.find(Boolean)!;
const isPrice = ({ texts }: Field): boolean => texts.every((text) => !text || PRICE.test(text));

/** The link that an element is, lies in or holds. */
function linkOf(element: Element | undefined): Element | undefined {
  const isLink = ({ name, attribs }: Element): boolean =>
    name === 'a' && linkTarget(attribs.href ?? '', undefined) !== undefined;
  return element && (closest(element, isLink) ?? descendantsOf(element).find(isLink));
}

/** `1.`, `2.`, `3.`: a record's place, which is no more a change than the order is. */
function isRank(page: Page, records: readonly Element[], { selector }: Field): boolean {
  const numbers = records.map((record) =>
    Number(/^#?(\d+)[.):]?$/.exec(page.find(selector, record).map(textOf).join())?.[1]),
  );
  return (
    numbers.every((number, i) => number === i + 1) ||
    (/rank|position/.test(selector) && numbers.every((number, i) => number === numbers[0]! + i))
  );
}

function titleAmong(fields: readonly Field[]): Field | undefined {
  const tells = (field: Field): boolean =>
    isEverywhere(field) &&
    new Set(field.texts).size > 1 &&
    !isPrice(field) &&
    field.texts.some((text) => /\p{L}/u.test(text));
  const telling = fields.filter(tells);
  const longest = (some: Field[]): Field | undefined => some.toSorted((a, b) => textLengthOf(b) - textLengthOf(a))[0];
  return (
    telling.find((field) => /^h\d$/.test(firstOf(field).name)) ??
    longest(telling.filter(({ selector }) => /title|name|headline/i.test(selector))) ??
    longest(telling.filter((field) => linkOf(firstOf(field)))) ??
    telling[0]
  );
}

/** The title's link; failing that, one around a picture. An empty link is a button, such as one to vote. */
function linkField(page: Page, records: readonly Element[], title: Field | undefined): string | undefined {
  const [record] = records as [Element];
  const link =
    linkOf(title?.elements[0]) ??
    descendantsOf(record).find(
      (each) =>
        linkOf(each) === each &&
        page.find('img', each).length > 0 &&
        !/vote|like|fav/.test(namesOf(each) + each.attribs.href),
    );
  if (!link || isWithin(record, link)) return link === record ? '@href' : undefined;
  const own = title && firstOf(title);
  if (own === link) return `${title!.selector}@href`;
  return own && isWithin(link, own)
    ? `${title.selector} a@href`
    : `${selectorOf(link)}:has(${own && isWithin(own, link) ? selectorOf(own) : 'img'})@href`;
}

function labelOf(field: Field): string {
  if (isPrice(field) && !/old|was|before/i.test(field.selector)) return 'price';
  const element = firstOf(field);
  const named = /\.([\w-]+)[^.]*$/.exec(field.selector)?.[1];
  return named?.replace(/^.*__/, '') || (element.name === 'time' ? 'time' : 'text');
}

export function guessFields(page: Page, all: readonly Element[]): GuessedFields {
  const records = sample(all);
  const found = fieldsIn(page, records);
  const rank = found.find((field) => isRank(page, all, field));
  const title = titleAmong(found.filter((field) => field !== rank));
  const link = linkField(page, records, title);
  const fields: Record<string, string> = { ...(title && { title: title.selector }), ...(link && { link }) };
  const add = (label: string, selector: string): string =>
    (fields[freeLabel(label, (taken) => Object.hasOwn(fields, taken))] = selector);
  for (const field of found.filter((each) => each !== title && each !== rank)) {
    const optional = isEverywhere(field) ? '' : '?';
    add(labelOf(field), field.selector + optional);
    // Where every record says "Download", the news is where that leads.
    const targets = field.elements.map((element, i) => {
      const target = element?.name === 'a' ? element.attribs.href : undefined;
      return target === linkOf(title?.elements[i])?.attribs.href ? undefined : target;
    });
    if (new Set(field.texts.filter(Boolean)).size === 1 && targets.some(Boolean))
      add(link ? `${labelOf(field)}_link` : 'link', `${field.selector}@href${optional}`);
  }
  add('other', REST);
  const length = records.map(textOf).join('').length;
  return {
    fields,
    rank: rank?.selector,
    shareInFields: found.reduce((sum, field) => sum + textLengthOf(field), 0) / length,
  };
}
