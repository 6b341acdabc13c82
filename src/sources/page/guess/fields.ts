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
  /** The first of `elements` that exists. */
  readonly example: Element;
}

export interface GuessedFields {
  readonly fields: Record<string, string>;
  /** The selector, within a record, of its number in the list. */
  readonly rank: string | undefined;
  /** The share of the records' text that lies in fields. It is low where the "records" are only the columns of a layout. */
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

/** Selects a table's cell by its column. */
function columnSelector(cell: Element): string[] {
  return cell.parent ? [`td:nth-child(${cell.parent.children.filter(isTag).indexOf(cell) + 1})`] : [];
}

/** The shortest selector that gives the holder's text, and no other text, within the record. */
function selectorWithin(page: Page, record: Element, holder: Element): string | undefined {
  const lineage = lineageOf(holder);
  const inner = lineage.slice(0, lineage.indexOf(record));
  const sameText = inner.filter((element) => textOf(element) === textOf(holder));
  const outermost = sameText.at(-1);
  const path = (depth: number): string => inner.slice(0, depth).map(selectorOf).reverse().join(' > ');
  const candidates = [
    ...(/^h\d$/.test(holder.name) ? [path(1)] : []),
    ...sameText.filter(stableClass).map(selectorOf),
    ...inner.slice(0, 3).flatMap((element, i) => (stableClass(element) ? [path(i + 1)] : [])),
    ...[1, 2, 3].map(path),
    ...(outermost?.name === 'td' ? columnSelector(outermost) : []),
  ];
  return candidates.find((selector) => {
    const [match, second] = page.find(selector, record);
    return match !== undefined && second === undefined && sameText.includes(match);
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
      // The selector is dropped if, in any record, it matches an element that overlaps an earlier field's.
      const overlaps = fields.some((field) => field.elements.some((taken, n) => overlap(taken, elements[n])));
      const example = elements.find(Boolean);
      if (example && !overlaps)
        fields.push({
          selector,
          elements,
          example,
          texts: elements.map((element) => (element ? textOf(element) : '')),
        });
    }
  });
  return fields;
}

const textLengthOf = ({ texts }: Field): number => texts.join('').length;
const isEverywhere = ({ texts }: Field): boolean => texts.every(Boolean);
const isPrice = ({ texts }: Field): boolean => texts.every((text) => !text || PRICE.test(text));

/** The link that an element is, lies in or holds. */
function linkOf(element: Element | undefined): Element | undefined {
  const isLink = ({ name, attribs }: Element): boolean =>
    name === 'a' && linkTarget(attribs.href ?? '', undefined) !== undefined;
  return element && (closest(element, isLink) ?? descendantsOf(element).find(isLink));
}

/** Whether a field only numbers the records: `1.`, `2.`, `3.`. A new number is no more a change than a new order is. */
function isRank(page: Page, records: readonly Element[], { selector }: Field): boolean {
  const numbers = records.map((record) =>
    Number(/^#?(\d+)[.):]?$/.exec(page.find(selector, record).map(textOf).join())?.[1]),
  );
  const countsFrom = (start: number | undefined): boolean =>
    start !== undefined && numbers.every((number, i) => number === start + i);
  return countsFrom(1) || (/rank|position/.test(selector) && countsFrom(numbers[0]));
}

function titleAmong(fields: readonly Field[]): Field | undefined {
  const couldBeTitle = (field: Field): boolean =>
    isEverywhere(field) &&
    new Set(field.texts).size > 1 &&
    !isPrice(field) &&
    field.texts.some((text) => /\p{L}/u.test(text));
  const candidates = fields.filter(couldBeTitle);
  const longest = (some: Field[]): Field | undefined => some.toSorted((a, b) => textLengthOf(b) - textLengthOf(a))[0];
  return (
    candidates.find(({ example }) => /^h\d$/.test(example.name)) ??
    longest(candidates.filter(({ selector }) => /title|name|headline/i.test(selector))) ??
    longest(candidates.filter(({ example }) => linkOf(example))) ??
    candidates[0]
  );
}

/**
 * The selector of a record's link: the title's link or, failing that, a link around a picture. An empty link is a
 * button, such as for voting.
 */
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
  if (title?.example === link) return `${title.selector}@href`;
  if (title && isWithin(link, title.example)) return `${title.selector} a@href`;
  const content = title && isWithin(title.example, link) ? selectorOf(title.example) : 'img';
  return `${selectorOf(link)}:has(${content})@href`;
}

function labelOf(field: Field): string {
  if (isPrice(field) && !/old|was|before/i.test(field.selector)) return 'price';
  const named = /\.([\w-]+)[^.]*$/.exec(field.selector)?.[1];
  return named?.replace(/^.*__/, '') || (field.example.name === 'time' ? 'time' : 'text');
}

export function guessFields(page: Page, all: readonly Element[]): GuessedFields {
  const records = sample(all);
  const found = fieldsIn(page, records);
  const rank = found.find((field) => isRank(page, all, field));
  const title = titleAmong(found.filter((field) => field !== rank));
  const link = linkField(page, records, title);
  const fields: Record<string, string> = { ...(title && { title: title.selector }), ...(link && { link }) };
  const add = (label: string, selector: string): void => {
    fields[freeLabel(label, (taken) => Object.hasOwn(fields, taken))] = selector;
  };
  for (const field of found.filter((each) => each !== title && each !== rank)) {
    const optional = isEverywhere(field) ? '' : '?';
    add(labelOf(field), field.selector + optional);
    // Where a field has the same text in every record, such as "Download", what matters is where it links to.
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
