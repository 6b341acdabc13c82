import MarkdownIt from 'markdown-it';
import { blocksToDocument } from '../../oem/block.js';
import { WorkError } from '../../oem/errors.js';
import { withHeadings } from '../page/headings.js';
import { Page } from '../page/page.js';
import { ERROR_WORDS, type TextParser } from './parser.js';

const markdown = new MarkdownIt({ html: true, linkify: false });
const FRONT_MATTER = /^---[ \t]*\r?\n([\w-]+:[^]*?)\r?\n---[ \t]*\r?\n/;
const SHORT = 200;

/** Markdown is read as the page that it stands for, so its marks and the wrapping of its lines are no change. */
export const parse: TextParser = (text, { maxDepth, base }) => {
  if (/^\s*<(!doctype\s+html|html[\s>])/i.test(text))
    throw new WorkError('it is an HTML page, where Markdown was expected');
  const html = markdown.render(text.replace(FRONT_MATTER, '~~~\n$1\n~~~\n'));
  const blocks = withHeadings(new Page(html, maxDepth, base).passages);
  const isLong = text.length > SHORT;
  return {
    document: blocksToDocument(blocks),
    rules: { blocks: true },
    labels: isLong ? ['lines'] : [],
    suspect: !isLong && ERROR_WORDS.test(text),
  };
};
