// What on a page a person most likely wants to watch.
import type { CheerioAPI } from 'cheerio';
import { type Element, isTag } from 'domhandler';
import { isFields } from '../../oem/document.js';
import { find, isVisible, loadPage, textOf } from './dom.js';
import type { FormatSettings } from './format.js';
import { JSON_LD, JSON_LD_SCRIPTS, structuredData } from './html.js';
import { readTable } from './html-table.js';

const CHROME =
  'nav, header, footer, aside, form, [role=navigation], [class*=pagina i], [class*=menu i], [class*=cookie i]';
const PRICE = /(\p{Sc}|\b(USD|EUR|GBP|CHF))\s?\d|\d\s?(\p{Sc}|(USD|EUR|GBP|CHF|kr|zł)\b)/u;
const FEWEST_RECORDS = 2;

/** Generated names, such as `css-1x2y3z`, change with the next release of the site. */
const isStable = (name: string): boolean => /^[a-z][a-z_-]*\d?$/i.test(name);

function selectorOf({ name, attribs }: Element): string {
  const named = (attribs.class ?? '').split(/\s+/).find(isStable);
  return named ? `${name}.${named}` : name;
}

function anchorOf(element: Element): string {
  return isStable(element.attribs.id ?? '') ? `#${element.attribs.id}` : selectorOf(element);
}

function priceIn($: CheerioAPI, element: Element): Element | undefined {
  const priced = find($, '*', element).filter(
    (each) => isVisible(each) && textOf(each).length < 30 && PRICE.test(textOf(each)),
  );
  return (
    priced.findLast(
      (each) => /price/i.test(each.attribs.class ?? '') && (each === priced[0] || $.contains(priced[0]!, each)),
    ) ??
    priced.find((each) => /price/i.test(each.attribs.class ?? '')) ??
    priced[0]
  );
}

function fieldsOf($: CheerioAPI, records: readonly Element[]): Record<string, string> {
  const [sample] = records as [Element];
  const [title] = [
    ...find($, 'h1, h2, h3, h4, h5, [class*=title i], [class*=name i]', sample),
    ...find($, 'a', sample),
  ].filter(textOf);
  const price = priceIn($, sample);
  const link =
    sample.name === 'a'
      ? '@href'
      : find($, 'a[href]', title && find($, 'a[href]', title).length ? title : sample).length > 0 &&
        (title && find($, 'a[href]', title).length ? `${selectorOf(title)} a@href` : 'a@href');
  const fields: Record<string, string> = {
    ...(title && { title: selectorOf(title) }),
    ...(link && { link }),
    ...(price && { price: selectorOf(price) }),
  };
  for (const element of find($, '[class], time, p', sample)) {
    const selector = selectorOf(element);
    const label = selector
      .replace(/^\w+\./, '')
      .replace(/^p$/, 'text')
      .replace(/^.*__/, '');
    const inside = [title, price].some((known) => known && (known === element || $.contains(known, element)));
    const everywhere = records.every((record) => find($, selector, record).length === 1);
    if (!inside && everywhere && !element.children.some(isTag) && textOf(element) && Object.keys(fields).length < 8)
      fields[label] ??= selector;
  }
  return title ? fields : { text: '.', ...fields };
}

/** The siblings that look alike and together hold the most text. */
function repeated($: CheerioAPI): { select: string; records: Element[]; weight: number } | undefined {
  const chrome = new Set(
    find($, CHROME)
      .filter(({ name }) => name !== 'body' && name !== 'html')
      .flatMap((part) => [part, ...find($, '*', part)]),
  );
  const groups = find($, 'body, body *').flatMap((parent) => {
    const kinds = new Map<string, Element[]>();
    for (const child of chrome.has(parent) ? [] : parent.children.filter(isTag)) {
      const selector = selectorOf(child);
      if (isVisible(child) && !/^(p|t[rdh]|tbody|thead|br|span|h\d|div|section|option)$/.test(selector))
        kinds.set(selector, [...(kinds.get(selector) ?? []), child]);
    }
    return [...kinds].flatMap(([selector, records]) => {
      if (records.length < FEWEST_RECORDS) return [];
      const select =
        find($, selector).length === records.length && selector.includes('.')
          ? selector
          : `${anchorOf(parent)} > ${selector}`;
      // Capping each one keeps two columns of a layout from outweighing the records within them.
      return [
        { select, records, weight: records.reduce((sum, record) => sum + Math.min(textOf(record).length, 120), 0) },
      ];
    });
  });
  return groups.sort((a, b) => b.weight - a.weight)[0];
}

export interface PageGuess extends FormatSettings {
  /** The address of a feed that the page offers. */
  readonly feed?: string | undefined;
  /** The selector of its link to the next page. */
  readonly next?: string | undefined;
}

function recordsOn($: CheerioAPI, maxDepth: number): FormatSettings {
  const describesProduct = (script: Element): boolean => {
    try {
      return structuredData(script, maxDepth).some((data) => isFields(data) && 'offers' in data);
    } catch {
      return false;
    }
  };
  if (find($, JSON_LD_SCRIPTS).some(describesProduct)) return { select: JSON_LD };
  const [body] = find($, 'body');
  const list = repeated($);
  const tables = find($, 'table').filter((table) => readTable(table).labels.length > 1);
  const [table] = tables.sort((a, b) => textOf(b).length - textOf(a).length);
  if (table && textOf(table).length >= (list?.weight ?? 0)) {
    const own = [anchorOf(table), `${anchorOf(table.parent as Element)} > table`].find(
      (selector) => find($, selector).length === 1,
    );
    const heading = readTable(table).labels[0]!.replace(/["\\]/g, '\\$&');
    return { select: own ?? `table:has(th:contains("${heading}"))` };
  }
  const price = body && priceIn($, body);
  const listed = price && list?.records.some((record) => $.contains(record, price));
  if (price && !listed && /price/i.test(anchorOf(price)))
    return { select: 'body', fields: { ...(find($, 'h1').length > 0 && { title: 'h1' }), price: anchorOf(price) } };
  if (!list || !body || (!listed && 5 * list.records.map(textOf).join('').length < textOf(body).length)) return {};
  return { select: list.select, fields: fieldsOf($, list.records) };
}

export function guessPage(text: string, maxDepth: number): PageGuess {
  const $ = loadPage(text, maxDepth);
  const [feed] = find($, 'link[rel=alternate][href]').filter(({ attribs }) => /rss|atom|feed/.test(attribs.type ?? ''));
  const next = ['a[rel=next]', 'link[rel=next]', '.next a', 'a.next'].find((selector) => find($, selector).length);
  return { ...recordsOn($, maxDepth), feed: feed?.attribs.href, next };
}
