// Finds the format of a body whose source does not name one.
import { WorkError } from '../oem/errors.js';
import type { Body } from './body.js';
import type { Content } from './content.js';
import { FORMAT_NAMES, type FormatName, formatNamed } from './formats.js';
import { lookOf, looksLikeFeed, looksLikeJsonLines, looksTabular } from './looks.js';

function formatByContent(text: string): FormatName {
  const look = lookOf(text);
  if (looksLikeFeed(text)) return 'feed';
  if (look === 'JSON') return looksLikeJsonLines(text) ? 'jsonl' : 'json';
  if (look) return look === 'XML' ? 'xml' : 'html';
  if (/^\s*dimension\s+\S+\s+in\s*\{/.test(text)) return 'mssd';
  if (
    /^(#.*[\r\n]+)*(%YAML|---\s*[\r\n]\s*(- |[\w"'-]+:)|([\w-]+: .*[\r\n]+)*[\w-]+:[\r\n]+( *- | +[\w-]+:)|- [\w-]+: .*[\r\n]+ +[\w-]+:)/.test(
      text.slice(0, 2000),
    )
  )
    return 'yaml';
  return looksTabular(text) ? 'csv' : 'text';
}

/** The format by a specific content type, else the extension, else the content. Only the last needs to be text. */
export async function detectFormat(content: Content): Promise<FormatName> {
  const { contentType = '', name = '' } = content.body;
  const type = contentType.replace(/;[^]*/, '').trim().toLowerCase();
  const extension = /\.(\w+)$/.exec(name)?.[1]?.toLowerCase() ?? '';
  const byType = FORMAT_NAMES.find((format) => formatNamed(format).contentTypes?.test(type));
  // Scripts that set no type are served as pages, whatever they print.
  if (byType && (byType !== 'html' || mayBeHtml(await content.text()))) return byType;
  const byExtension = FORMAT_NAMES.find((format) => formatNamed(format).extensions?.includes(extension));
  return byExtension ?? formatByContent(await content.text());
}

function mayBeHtml(text: string): boolean {
  return lookOf(text) !== 'JSON' && !looksLikeFeed(text) && /<[a-z!]/i.test(text);
}

export function isMarkdown({ contentType = '', name = '' }: Body): boolean {
  return /^text\/(x-)?markdown/i.test(contentType) || (/\.(md|markdown)$/i.test(name) && !/html/i.test(contentType));
}

/** The format of what `source.extract` is to read: a page, or a part of one, Markdown, or else plain text. */
export async function detectTextFormat(content: Content): Promise<FormatName> {
  const text = await content.text();
  const format = await detectFormat(content);
  if (isMarkdown(content.body)) return 'markdown';
  if (format === 'html' || (format === 'xml' && !/^\s*<\?xml/.test(text) && !looksLikeFeed(text))) return 'html';
  if (format === 'xml' || format === 'feed' || lookOf(text) === 'JSON')
    throw new WorkError(
      `it is ${formatNamed(format).title}, and source.extract reads only pages, Markdown and plain text`,
    );
  return 'text';
}
