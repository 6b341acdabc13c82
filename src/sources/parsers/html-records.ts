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

/** As a field's selector, the text of the record that no other field takes. */
export const REST = ':rest';

/** With no `fields`, what the element is decides what it gives. */
export function recordsOf({ base }: Page, elements: readonly Element[], { maxDepth }: ParseContext): Parsed {
  const tables = new Map<Element, ReturnType<typeof readTable>>();
  const tableOf = (table: Element): Map<Element, Fields> =>
    (tables.get(table) ?? tables.set(table, readTable(table)).get(table)!).records;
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

/** The text of a record that lies in none of these elements. Separators between fields, such as `|`, are not worth a field. */
function textOutside(record: Element, taken: ReadonlySet<Element>): string {
  const outside = (node: AnyNode): string => {
    if (!isTag(node)) return rawText(node);
    if (taken.has(node) || (node !== record && !isVisible(node))) return ' ';
    const inner = node.children.map(outside).join('');
    return breaksLine(node) ? ` ${inner} ` : inner;
  };
  return collapse(outside(record)).replace(/^[\s|·•,:;/()–—-]+$/, '');
}

/** `SELECTOR@ATTRIBUTE?`, each part optional: the question mark lets it be absent from every record. */
function readField(written: string): { selector: string; attribute: string | undefined; optional: boolean } {
  // An XPath names its attribute itself.
  if (isXPath(written))
    return { selector: written.replace(/\s*\?\s*$/, ''), attribute: undefined, optional: /\?\s*$/.test(written) };
  const [, selector = '', attribute, mark] = /^(.*?)(?:\s*@([\w:-]+))?\s*(\?)?$/s.exec(written.trim())!;
  return {
    selector: selector === '.' ? '' : selector,
    attribute: attribute?.toLowerCase(),
    optional: mark !== undefined,
  };
}

export function recordsByFields(page: Page, elements: readonly Element[], context: ParseContext): Parsed {
  const { before, warn } = context;
  const records = elements.map((): Fields => ({}));
  const labels: string[] = [];
  const absent: string[] = [];
  const fields = Object.entries(context.fields!);
  const taken = new Set<Element>();
  for (const [label, written] of fields.filter(([, selector]) => selector !== REST)) {
    const { selector, attribute, optional } = readField([written].flat().join(', '));
    const read = (element: Element): string[] => {
      const value = attribute === undefined ? textOf(element) : element.attribs[attribute];
      return value === undefined ? [] : [page.attributeText(attribute ?? '', value)];
    };
    elements.forEach((element, i) => {
      const matches = selector ? page.find(selector, element) : [element];
      const values = matches.flatMap(read);
      if (attribute === undefined)
        for (const match of typeof written === 'string' ? matches.slice(0, 1) : matches) taken.add(match);
      if (values.some(Boolean) && labels.at(-1) !== label) labels.push(label);
      if (values.length) setField(records[i]!, label, typeof written === 'string' ? values[0]! : values);
    });
    if (labels.at(-1) === label || optional) continue;
    const fault = `"${String(written)}" (source.fields.${label}) matches nothing`;
    if (before.labels?.includes(label)) throw new WorkError(`${fault} any more; if it may be absent, end it with "?"`);
    absent.push(fault);
  }
  for (const [label] of fields.filter(([, selector]) => selector === REST)) {
    elements.forEach((element, i) => {
      const rest = textOutside(element, taken);
      if (rest) setField(records[i]!, label, rest);
    });
  }
  if (!labels.length) throw new WorkError(absent.join('; ') || 'none of source.fields matches anything');
  absent.forEach(warn);
  return { document: records.filter((record) => Object.keys(record).length), labels };
}
