// The records that `select` matches on a page.
import { type AnyNode, type Element, isTag } from 'domhandler';
import { type Document, type Fields, setField } from '../../oem/document.js';
import { WorkError } from '../../oem/errors.js';
import { structuredData } from '../page/json-ld.js';
import type { Page } from '../page/page.js';
import { breaksLine } from '../page/passages.js';
import { isXPath } from '../page/xpath.js';
import { collapse, isVisible, rawText, textOf } from './dom.js';
import { absolute, type ParseContext, type Parsed } from './parser.js';
import { readTable } from './html-table.js';

/** The selector of a field that takes all the text of the record that no other field takes. */
export const REST = ':rest';

/** The records where `source.fields` is not set. What an element gives depends on its tag. */
export function recordsOf({ base }: Page, elements: readonly Element[], { maxDepth }: ParseContext): Parsed {
  const tables = new Map<Element, ReturnType<typeof readTable>>();
  const tableOf = (element: Element): Map<Element, Fields> => {
    let table = tables.get(element);
    if (!table) {
      table = readTable(element);
      tables.set(element, table);
    }
    return table.records;
  };
  const document = elements.flatMap((element): Document[] => {
    const { name, attribs, parent } = element;
    if (name === 'table') return [...tableOf(element).values()];
    if (name === 'tr') return [tableOf(parent!.parent as Element).get(element) ?? []].flat();
    if (name === 'script' && /json/i.test(attribs.type ?? '')) return structuredData(element, maxDepth);
    const link = attribs.href ?? attribs.src;
    return [{ text: attribs.content ?? textOf(element), ...(link && { link: absolute(link.trim(), base) }) }];
  });
  const labels = [...new Set([...tables.values()].flatMap((table) => table.labels))];
  return { document, labels, suspect: tables.size > 0 };
}

/**
 * The text of a record that lies in none of these elements. Separators between fields, such as `|`, are not worth a
 * field.
 */
function textOutside(record: Element, taken: ReadonlySet<Element>): string {
  const outside = (node: AnyNode): string => {
    if (!isTag(node)) return rawText(node);
    if (taken.has(node) || (node !== record && !isVisible(node))) return ' ';
    const inner = node.children.map(outside).join('');
    return breaksLine(node) ? ` ${inner} ` : inner;
  };
  return collapse(outside(record)).replace(/^[\s|·•,:;/()–—-]+$/, '');
}

/**
 * Parses a field's `SELECTOR@ATTRIBUTE?`, in which each part is optional.
 * The question mark lets the field be absent from every record.
 */
function readField(written: string): { selector: string; attribute: string | undefined; optional: boolean } {
  // An XPath names its attribute itself.
  if (isXPath(written))
    return { selector: written.replace(/\s*\?\s*$/, ''), attribute: undefined, optional: /\?\s*$/.test(written) };
  const [, selector = '', attribute, mark] = /^(.*?)(?:\s*@([\w:-]+))?\s*(\?)?$/s.exec(written.trim()) ?? [];
  return {
    selector: selector === '.' ? '' : selector,
    attribute: attribute?.toLowerCase(),
    optional: mark !== undefined,
  };
}

export function recordsByFields(
  page: Page,
  elements: readonly Element[],
  selectors: NonNullable<ParseContext['fields']>,
  context: ParseContext,
): Parsed {
  const { before, warn } = context;
  const records = elements.map((element): { element: Element; record: Fields } => ({ element, record: {} }));
  const labels: string[] = [];
  const absent: string[] = [];
  const fields = Object.entries(selectors);
  const taken = new Set<Element>();
  for (const [label, written] of fields.filter(([, selector]) => selector !== REST)) {
    const { selector, attribute, optional } = readField([written].flat().join(', '));
    const read = (element: Element): string[] => {
      const value = attribute === undefined ? textOf(element) : element.attribs[attribute];
      return value === undefined ? [] : [page.attributeText(attribute ?? '', value)];
    };
    for (const { element, record } of records) {
      const matches = selector ? page.find(selector, element) : [element];
      const values = matches.flatMap(read);
      if (attribute === undefined)
        for (const match of typeof written === 'string' ? matches.slice(0, 1) : matches) taken.add(match);
      if (values.some(Boolean) && labels.at(-1) !== label) labels.push(label);
      const [first] = values;
      if (first !== undefined) setField(record, label, typeof written === 'string' ? first : values);
    }
    if (labels.at(-1) === label || optional) continue;
    const fault = `"${String(written)}" (source.fields.${label}) matches nothing`;
    if (before.labels?.includes(label)) throw new WorkError(`${fault} any more; if it may be absent, end it with "?"`);
    absent.push(fault);
  }
  for (const [label] of fields.filter(([, selector]) => selector === REST)) {
    for (const { element, record } of records) {
      const rest = textOutside(element, taken);
      if (rest) setField(record, label, rest);
    }
  }
  if (!labels.length) throw new WorkError(absent.join('; ') || 'none of source.fields matches anything');
  absent.forEach(warn);
  return { document: records.map(({ record }) => record).filter((record) => Object.keys(record).length), labels };
}
