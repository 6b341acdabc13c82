import { type AnyNode, type Element, isTag, isText } from 'domhandler';
import MarkdownIt from 'markdown-it';
import { blocksToDocument, ROW, TABLE } from '../../oem/block.js';
import type { Document, Fields } from '../../oem/document.js';
import { WorkError } from '../../oem/errors.js';
import { withHeadings } from '../page/headings.js';
import { linkTarget } from '../page/links.js';
import { Page } from '../page/page.js';
import { closest, descendantsOf } from '../page/tree.js';
import { collapse } from './dom.js';
import { readTable } from './html-table.js';
import { ERROR_WORDS, type TextParser } from './parser.js';

const markdown = new MarkdownIt({ html: true, linkify: false });
const FRONT_MATTER = /^---[ \t]*\r?\n([\w-]+:[^]*?)\r?\n---[ \t]*\r?\n/;
const SHORT = 200;

/** A cell's text, in which what is struck out is marked as Markdown marks it. */
function cellText(node: AnyNode): string {
  if (!isTag(node)) return isText(node) ? node.data : '';
  const text = node.name === 'br' ? ' ' : node.children.map(cellText).join('');
  return /^(del|s|strike)$/.test(node.name) && text.trim() ? `~~${text}~~` : text;
}

/** A cell's text, with its links as `COLUMN link` and its pictures as `COLUMN image`. A tick has only its description. */
function cellFields(cell: Element, column: string, base: string | undefined): [string, Document][] {
  const inner = descendantsOf(cell);
  const images = inner.filter(({ name }) => name === 'img').map(({ attribs }) => attribs);
  const links = inner.flatMap(({ name, attribs }) => (name === 'a' && linkTarget(attribs.href ?? '', base)) || []);
  const beside = (kind: string, [only, ...more]: string[]): [string, Document][] =>
    only === undefined ? [] : [[`${column} ${kind}`, more.length ? [only, ...more] : only]];
  return [
    [column, collapse(cellText(cell)) || collapse(images.map(({ alt = '' }) => alt).join(' '))],
    ...beside('link', links),
    ...beside(
      'image',
      images.flatMap(({ src = '' }) => linkTarget(src, base) ?? []),
    ),
  ];
}

/** The tables as records, each under its heading, and the text around them as blocks. */
function withTables(page: Page, base: string | undefined): Fields {
  const { passages } = page;
  const blocks = withHeadings(passages);
  const seen = new Map<Element, Fields | undefined>();
  const around = blocks.filter(({ heading }, i) => {
    const table = closest(passages[i]!.element, ({ name }) => name === 'table');
    if (!table) return true;
    if (!seen.has(table)) {
      const { records, labels, caption } = readTable(table, (cell, column) => cellFields(cell, column, base));
      const fields = { ...(heading && { heading }), ...(caption && { caption }), [ROW]: [...records.values()] };
      // A table with no header is layout, and stays text.
      seen.set(table, labels.length ? fields : undefined);
    }
    return !seen.get(table);
  });
  return { ...blocksToDocument(around), [TABLE]: [...seen.values()].filter((table) => table !== undefined) };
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
