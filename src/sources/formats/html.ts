import type { CheerioAPI } from 'cheerio';
import { type AnyNode, type Element, isTag, isText } from 'domhandler';
import { type Document, type Fields, getField, isFields, keepSequence, setField } from '../../oem/document.js';
import { WorkError } from '../../oem/errors.js';
import { TEXT } from '../../oem/graph.js';
import { parseJson } from '../../oem/json.js';
import { collapse, find, isInline, isVisible, loadPage, rawText, textOf } from './dom.js';
import { absolute, ERROR_WORDS, NoMatch, type ParseContext, type Parsed, type Parser } from './format.js';
import { readTable } from './html-table.js';

/** As `select`, the page's structured data. */
export const JSON_LD = 'json-ld';
export const JSON_LD_SCRIPTS = 'script[type^="application/ld+json" i]';
const LINKS = /^(href|src|action|poster|data-src|data-href|data-url)$/;
/** What a page has several of, and so a list even while it has one. */
const LISTED = /^(li|article|option|dt|dd)$/;

/** How far a heading's reach goes: up to the next one of its rank or a higher. A term reaches over its descriptions. */
const rankOf = (name: string): number | undefined =>
  name === 'dt' ? 7 : /^h[1-6]$/.test(name) ? Number(name[1]) : undefined;
const holdsTable = (node: AnyNode): boolean => isTag(node) && (node.name === 'table' || node.children.some(holdsTable));

interface Block {
  readonly label: string;
  readonly rank: number;
  text: string;
  readonly parts: (Block | { label: string; document: Document })[];
}

function documentOf({ text, parts }: Block): Document | undefined {
  const fields: Fields = {};
  const labels: string[] = [];
  for (const part of parts) {
    const [{ label }, inner] = [part, 'document' in part ? part.document : documentOf(part)];
    if (inner === undefined) continue;
    const earlier = getField(fields, label);
    labels.push(label);
    if (Array.isArray(earlier)) earlier.push(inner);
    else setField(fields, label, earlier !== undefined ? [earlier, inner] : LISTED.test(label) ? [inner] : inner);
  }
  const own = collapse(text);
  if (!labels.length) return own || undefined;
  if (own) fields[TEXT] = own;
  keepSequence(fields, own ? [...labels, TEXT] : labels);
  return fields;
}

/**
 * The blocks within an element, under their tags' names, and its own text; nothing if it shows no text. Order is no
 * change, so what follows a heading stands within it: moving to another heading is then one.
 */
function structureOf(element: Element): Document | undefined {
  if (element.name === 'table' && !element.children.some(holdsTable)) {
    const { records, caption } = readTable(element);
    if (records.size) return { ...(caption && { caption }), tr: [...records.values()] };
  }
  const top: Block = { label: '', rank: 0, text: '', parts: [] };
  const open = [top];
  for (const child of element.children) {
    const block = isTag(child) && isVisible(child) && !isInline(child);
    top.text += block ? ' ' : rawText(child);
    if (!block) continue;
    const [label, rank] = [child.name, rankOf(child.name)];
    while (rank !== undefined && open.at(-1)!.rank >= rank) open.pop();
    const document = rank === undefined ? structureOf(child) : undefined;
    if (document !== undefined) open.at(-1)!.parts.push({ label, document });
    if (rank === undefined) continue;
    const heading = { label, rank, text: textOf(child), parts: [] };
    open.at(-1)!.parts.push(heading);
    open.push(heading);
  }
  return documentOf(top);
}

/** What a short page says of itself, if that is an error. */
function complaintOf($: CheerioAPI): string | undefined {
  const text = find($, 'body').map(textOf).join();
  const headings = [...find($, 'head > title, h1').map(textOf), ...(find($, 'h1').length ? [] : [text.slice(0, 100)])];
  return text.length < 2000 ? headings.find((heading) => ERROR_WORDS.test(heading))?.slice(0, 100) : undefined;
}

function wholePage($: CheerioAPI): Parsed {
  const title = collapse($('head > title').first().text());
  const [body] = find($, 'body').map(structureOf);
  if (body === undefined)
    throw new WorkError('the page shows no text; if its scripts write it, set source.render to true');
  const complaint = complaintOf($);
  return {
    document: { ...(title && { title }), body },
    labels: [complaint ?? 'body'],
    suspect: complaint !== undefined,
  };
}

export function structuredData(script: Element, maxDepth: number): Document[] {
  const text = script.children
    .filter(isText)
    .map(({ data }) => data)
    .join('');
  // Templates wrap it in comments, and leave line ends within its texts and commas after its last members.
  const bare = text.replace(
    /^\s*(<!--|(\/\/\s*|\/\*\s*)?<!\[CDATA\[(\s*\*\/)?)|(-->|(\/\/\s*|\/\*\s*)?\]\]>(\s*\*\/)?|;)\s*$/g,
    '',
  );
  if (!bare.trim()) return [];
  const json = bare.replace(/[\n\r\t]/g, ' ').replace(/("(?:[^"\\]|\\.)*")|,(?=\s*[\]}])/g, '$1');
  return [parseJson(json, maxDepth)].flat().flatMap((data) => (isFields(data) && getField(data, '@graph')) || [data]);
}

/** With no `fields`, what the element is decides what it gives. */
function recordsOf(elements: readonly Element[], { base, maxDepth }: ParseContext): Parsed {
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

/** `SELECTOR@ATTRIBUTE?`, each part optional: the question mark lets it be absent from every record. */
function readField(written: string): { selector: string; attribute: string | undefined; optional: boolean } {
  const [, selector = '', attribute, mark] = /^(.*?)(?:\s*@([\w:-]+))?\s*(\?)?$/s.exec(written.trim())!;
  return {
    selector: selector === '.' ? '' : selector,
    attribute: attribute?.toLowerCase(),
    optional: mark !== undefined,
  };
}

function recordsByFields($: CheerioAPI, elements: readonly Element[], context: ParseContext): Parsed {
  const { base, before, warn } = context;
  const records = elements.map((): Fields => ({}));
  const labels: string[] = [];
  const absent: string[] = [];
  for (const [label, written] of Object.entries(context.fields!)) {
    const { selector, attribute, optional } = readField([written].flat().join(', '));
    const read = (element: Element): string[] => {
      const value = attribute === undefined ? textOf(element) : element.attribs[attribute];
      return value === undefined
        ? []
        : [attribute && LINKS.test(attribute) ? absolute(value.trim(), base) : collapse(value)];
    };
    elements.forEach((element, i) => {
      const values = (selector ? find($, selector, element) : [element]).flatMap(read);
      if (values.some(Boolean) && labels.at(-1) !== label) labels.push(label);
      if (values.length) setField(records[i]!, label, typeof written === 'string' ? values[0]! : values);
    });
    if (labels.at(-1) === label || optional) continue;
    const fault = `"${String(written)}" (source.fields.${label}) matches nothing`;
    if (before.labels?.includes(label)) throw new WorkError(`${fault} any more; if it may be absent, end it with "?"`);
    absent.push(fault);
  }
  if (!labels.length) throw new WorkError(absent.join('; ') || 'none of source.fields matches anything');
  absent.forEach(warn);
  return { document: records.filter((record) => Object.keys(record).length), labels };
}

export const parse: Parser = (text, given) => {
  if (!/<[a-z!]/i.test(text))
    throw new WorkError(`it is plain text, where HTML was expected: ${JSON.stringify(collapse(text).slice(0, 80))}`);
  const $ = loadPage(text, given.maxDepth);
  const base = $('base[href]').attr('href');
  const context = { ...given, base: base ? absolute(base, given.base) : given.base };
  const { fields, select = fields && 'html', before } = context;
  let parsed: Parsed;
  if (select === undefined) parsed = wholePage($);
  else {
    const elements = find($, select === JSON_LD ? JSON_LD_SCRIPTS : select);
    const title = collapse($('title').first().text()).slice(0, 80);
    const broken = !elements.length && /^(?!.*not found)./i.test(complaintOf($) ?? '');
    if (!elements.length)
      throw new (broken ? WorkError : NoMatch)(
        `"${select}" (source.select) matches nothing on the page${title && ` "${title}"`}`,
      );
    parsed = fields ? recordsByFields($, elements, context) : recordsOf(elements, context);
  }
  const closed = /<\/(html|body)\s*>/i.test(text);
  if (before.closed && !closed)
    throw new WorkError('the page ends before its </body>, as if cut off; if it is right, poll with --force');
  return { ...parsed, closed, rules: { inPlace: true } };
};
