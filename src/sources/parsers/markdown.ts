import type { Element } from 'domhandler';
import MarkdownIt from 'markdown-it';
import { blocksToDocument, ROW, TABLE } from '../../oem/block.js';
import type { Document, Fields } from '../../oem/document.js';
import { WorkError } from '../../oem/errors.js';
import { withHeadings } from '../page/headings.js';
import { linkTarget } from '../page/links.js';
import { Page } from '../page/page.js';
import { closest, descendantsOf } from '../page/tree.js';
import { textOf } from './dom.js';
import { readTable } from './html-table.js';
import { ERROR_WORDS, type TextParser } from './parser.js';

const markdown = new MarkdownIt({ html: true, linkify: false });
const FRONT_MATTER = /^---[ \t]*\r?\n([\w-]+:[^]*?)\r?\n---[ \t]*\r?\n/;
const SHORT = 200;

/** A cell's text and, as `COLUMN link`, where it leads. A badge or a tick has only its description. */
function cellFields(cell: Element, column: string, base: string | undefined): [string, Document][] {
  const inner = descendantsOf(cell);
  const images = inner.flatMap(({ name, attribs }) => (name === 'img' && attribs.alt) || []);
  const links = inner.flatMap(({ name, attribs }) => (name === 'a' && linkTarget(attribs.href ?? '', base)) || []);
  const fields: [string, Document][] = [[column, textOf(cell) || images.join(' ')]];
  return links.length ? [...fields, [`${column} link`, links.length > 1 ? links : (links[0] ?? null)]] : fields;
}

/** The tables as records, each under its heading, and the text around them as blocks. */
function withTables(page: Page, base: string | undefined): Fields {
  const { passages } = page;
  const blocks = withHeadings(passages);
  const headings = new Map<Element, string | undefined>();
  const rows = new Map<Element, Fields[]>();
  const around = blocks.filter(({ heading }, i) => {
    const table = closest(passages[i]!.element, ({ name }) => name === 'table');
    if (!table) return true;
    if (!rows.has(table)) {
      const { records, labels, caption } = readTable(table, (cell, column) => cellFields(cell, column, base));
      // A table with no header is layout, and stays text.
      if (labels.length) headings.set(table, [heading, caption].filter(Boolean).join(': ') || undefined);
      rows.set(table, [...records.values()]);
    }
    return !headings.has(table);
  });
  return {
    ...blocksToDocument(around),
    [TABLE]: [...headings].map(([table, heading]) => ({ ...(heading && { heading }), [ROW]: rows.get(table) ?? [] })),
  };
}

/** Markdown is read as the page that it stands for, so its marks and the wrapping of its lines are no change. */
export const parse: TextParser = (text, { maxDepth, base, extract }) => {
  if (/^\s*<(!doctype\s+html|html[\s>])/i.test(text))
    throw new WorkError('it is an HTML page, where Markdown was expected');
  const page = new Page(markdown.render(text.replace(FRONT_MATTER, '~~~\n$1\n~~~\n')), maxDepth, base);
  const isLong = text.length > SHORT;
  return {
    document: extract ? blocksToDocument(withHeadings(page.passages)) : withTables(page, base),
    labels: isLong ? ['lines'] : [],
    suspect: !isLong && ERROR_WORDS.test(text),
  };
};
