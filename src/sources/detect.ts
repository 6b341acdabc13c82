// Finds the format of a body whose source does not name one.
import { WorkError } from '../oem/errors.js';
import type { Body } from './body.js';
import type { Content } from './content.js';
import { FORMAT_NAMES, type FormatName, formatNamed } from './formats.js';
import { lookOf, looksLikeCalendar, looksLikeFeed, looksLikeJsonLines, looksTabular } from './looks.js';
import { isLooseJson } from './parsers/loose-json.js';
import { unwrap } from './wrapping.js';

/**
 * The data that is wrapped in a text, or else the text itself: a script may only start as JSONP does, and a page or a log
 * with a warning of PHP.
 */
export function dataIn(text: string): string {
  const { data } = unwrap(text, true);
  if (data === text) return text;
  const isJson = lookOf(data) === 'JSON' && (isLooseJson(data) || looksLikeJsonLines(data));
  return isJson || looksLikeFeed(data) || data.startsWith('<?xml') ? data : text;
}

function formatByContent(whole: string): FormatName {
  const text = dataIn(whole);
  const look = lookOf(text);
  if (looksLikeFeed(text)) return 'feed';
  if (looksLikeCalendar(text)) return 'ical';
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

/** The format that reads a binary file of this kind, if there is one. */
export function binaryFormatOf({ binaryKind: kind }: Content): FormatName | undefined {
  return kind && FORMAT_NAMES.find((format) => formatNamed(format).binary === kind);
}

/** The format by a binary file's signature, else a specific content type, the extension, and last the text. */
export async function detectFormat(content: Content): Promise<FormatName> {
  const binary = binaryFormatOf(content);
  if (binary) return binary;
  const { contentType = '', name = '' } = content.body;
  const type = contentType.replace(/;[^]*/, '').trim().toLowerCase();
  const extension = /\.(\w+)$/.exec(name)?.[1]?.toLowerCase() ?? '';
  const byType = FORMAT_NAMES.find((format) => formatNamed(format).contentTypes?.test(type));
  // Scripts that set no type are served as pages, whatever they print.
  if (byType && (byType !== 'html' || mayBeHtml(dataIn(await content.text())))) return byType;
  const byExtension = FORMAT_NAMES.find((format) => formatNamed(format).extensions?.includes(extension));
  return byExtension ?? formatByContent(await content.text());
}

function mayBeHtml(text: string): boolean {
  return lookOf(text) !== 'JSON' && !looksLikeFeed(text) && !looksLikeCalendar(text) && /<[a-z!]/i.test(text);
}

export function isMarkdown({ contentType = '', name = '' }: Body): boolean {
  return /^text\/(x-)?markdown/i.test(contentType) || (/\.(md|markdown)$/i.test(name) && !/html/i.test(contentType));
}

/** The format of what `source.extract` is to read: a page, or a part of one, a PDF, Markdown, or else plain text. */
export async function detectTextFormat(content: Content): Promise<FormatName> {
  const format = await detectFormat(content);
  if (format === 'pdf') return format;
  const refusal = `it is ${formatNamed(format).title}, and source.extract reads only pages, PDFs, Markdown and plain text`;
  if (formatNamed(format).binary) throw new WorkError(refusal);
  const text = await content.text();
  if (isMarkdown(content.body)) return 'markdown';
  if (format === 'html' || (format === 'xml' && !/^\s*<\?xml/.test(text) && !looksLikeFeed(text))) return 'html';
  if (format === 'xml' || format === 'feed' || lookOf(text) === 'JSON') throw new WorkError(refusal);
  return 'text';
}
