import { WorkError } from '../oem/errors.js';
import { lazily } from '../oem/lazy.js';
import type { Body } from './body.js';
import type { Parser } from './parsers/parser.js';

interface Format {
  readonly title: string;
  /** What its text may look like, of the looks that are telling. */
  readonly looks?: readonly Look[];
  readonly types: RegExp;
  readonly extensions: RegExp;
  /** Loaded when first used. */
  load(): Promise<Parser>;
}

/** Where several fit a content type or a look, the first is taken. */
export const FORMATS = {
  json: {
    title: 'JSON',
    looks: ['JSON'],
    types: /(?<!feed)[/+]json$/,
    extensions: /^(geo)?json$/,
    load: async () => (await import('./parsers/json.js')).parse,
  },
  jsonl: {
    title: 'JSON Lines',
    looks: ['JSON'],
    types: /\/(x-)?(ndjson|jsonl|jsonlines|json-seq)$/,
    extensions: /^(jsonl|ndjson)$/,
    load: async () => (await import('./formats/jsonl.js')).parse,
  },
  yaml: {
    title: 'YAML',
    looks: ['JSON'],
    types: /[/+](x-)?yaml$/,
    extensions: /^ya?ml$/,
    load: async () => (await import('./parsers/yaml.js')).parse,
  },
  xml: {
    title: 'XML',
    looks: ['XML'],
    types: /(?<!xhtml|rss|atom|rdf)[/+]xml$/,
    extensions: /^xml$/,
    load: async () => (await import('./parsers/xml.js')).parse,
  },
  feed: {
    title: 'a feed',
    looks: ['XML', 'JSON'],
    types: /\/((x-)?(rss|atom|rdf)\+xml|feed\+json)$/,
    extensions: /^(rss|atom|rdf)$/,
    load: async () => (await import('./parsers/feed.js')).parse,
  },
  html: {
    title: 'HTML',
    looks: ['HTML', 'XML'],
    types: /\/(html|xhtml\+xml)$/,
    extensions: /^x?html?$/,
    load: async () => (await import('./parsers/html.js')).parse,
  },
  csv: {
    title: 'CSV',
    types: /\/(x-)?csv$/,
    extensions: /^csv$/,
    load: async () => (await import('./parsers/csv.js')).parse,
  },
  tsv: {
    title: 'TSV',
    types: /\/tab-separated-values$/,
    extensions: /^(tsv|tab)$/,
    load: async () => (await import('./parsers/csv.js')).parseTabs,
  },
  ssd: {
    title: 'an ssd-expression',
    looks: ['JSON'],
    types: /(?!)/,
    extensions: /^ssd$/,
    load: async () => (await import('./formats/ssd.js')).parse,
  },
  mssd: {
    title: 'an mssd-expression',
    looks: ['JSON'],
    types: /(?!)/,
    extensions: /^mssd$/,
    load: async () => (await import('./formats/ssd.js')).parse,
  },
  markdown: {
    title: 'Markdown',
    // It may well open with a tag or a link. Without `source.extract`, such a file is read as text.
    looks: ['JSON', 'XML', 'HTML'],
    types: /(?!)/,
    extensions: /(?!)/,
    load: async () => (await import('./parsers/markdown.js')).parse,
  },
  text: {
    title: 'text',
    looks: ['JSON', 'XML'],
    types: /(?!)/,
    extensions: /^(txt|log|md)$/,
    load: async () => (await import('./formats/text.js')).parse,
  },
} as const satisfies Record<string, Format>;

export type FormatName = keyof typeof FORMATS;

export const parserOf = lazily((format: FormatName): (() => Promise<Parser>) => FORMATS[format].load);

export const FORMAT_NAMES = Object.keys(FORMATS) as FormatName[];

export type Look = 'JSON' | 'XML' | 'HTML';

/** What the start of a text gives away. */
export function lookOf(text: string): Look | undefined {
  const start = text.slice(0, 2000).trimStart();
  if (/^(\{\s*["}]|\[\s*([[{"\]]|(-?\d[\d.eE+-]*|true|false|null)\s*(,|\]\s*$)))/.test(start)) return 'JSON';
  if (!/^<[\p{L}_!?]/u.test(start)) return undefined;
  const first = start.replace(/^(<\?[^>]*>\s*|<!--[^]*?-->\s*)*/, '');
  return /^<(!doctype\s+html|(html|head|body|h1|center|script|meta)[\s>])/i.test(first) ? 'HTML' : 'XML';
}

function looksTabular(text: string): boolean {
  const lines = text
    .slice(0, 20_000)
    .replace(/"[^"]*"/g, '""')
    .split(/[\r\n]+/)
    .filter(Boolean)
    .slice(0, 10);
  return [',', ';', '\t'].some((delimiter) => {
    const titled = lines.length > 2 && !lines[0]!.includes(delimiter);
    const rows = lines.slice(Number(titled));
    const widths = rows.map((line) => line.split(delimiter).length);
    // Prose puts a space after its commas.
    return widths[0]! > 1 && widths.every((width) => width === widths[0]) && !rows[0]!.includes(`${delimiter} `);
  });
}

export function looksLikeFeed(text: string): boolean {
  return /^(\s|<\?[^>]*>|<!--[^]*?-->|<!DOCTYPE[^[>]*(\[[^]*?\])?\s*>)*<(rss|feed|rdf:RDF)[\s>]|^\s*\{[^[]*"version"\s*:\s*"https?:\\?\/\\?\/jsonfeed/.test(
    text.slice(0, 5000),
  );
}

export function looksLikeLines(text: string): boolean {
  return /^\s*\{.*\}[ \t]*[\r\n]\s*\{/.test(text.slice(0, 1_000_000));
}

function formatByContent(text: string): FormatName {
  const look = lookOf(text);
  if (looksLikeFeed(text)) return 'feed';
  if (look === 'JSON') return looksLikeLines(text) ? 'jsonl' : 'json';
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

/** The format by a specific content type, else the extension, else the content. */
export function detectFormat({ contentType = '', name = '' }: Body, text: string): FormatName {
  const type = contentType.split(';')[0]!.trim().toLowerCase();
  const extension = /\.(\w+)$/.exec(name)?.[1]?.toLowerCase() ?? '';
  const typed = FORMAT_NAMES.find((format) => FORMATS[format].types.test(type));
  // Scripts that set no type are served as pages, whatever they print.
  const untrue = typed === 'html' && (lookOf(text) === 'JSON' || looksLikeFeed(text) || !/<[a-z!]/i.test(text));
  const named = (!untrue && typed) || FORMAT_NAMES.find((format) => FORMATS[format].extensions.test(extension));
  return named ?? formatByContent(text);
}

export function isMarkdown({ contentType = '', name = '' }: Body): boolean {
  return /^text\/(x-)?markdown/i.test(contentType) || (/\.(md|markdown)$/i.test(name) && !/html/i.test(contentType));
}

/** The format of what `source.extract` is to read: a page, or a part of one, Markdown, or else plain text. */
export function detectTextFormat(body: Body, text: string): FormatName {
  const format = detectFormat(body, text);
  if (isMarkdown(body)) return 'markdown';
  if (format === 'html' || (format === 'xml' && !/^\s*<\?xml/.test(text) && !looksLikeFeed(text))) return 'html';
  if (format === 'xml' || format === 'feed' || lookOf(text) === 'JSON')
    throw new WorkError(`it is ${FORMATS[format].title}, and source.extract reads only pages, Markdown and plain text`);
  return 'text';
}

/** Whether text with this look cannot be in the format. */
export function contradicts(look: Look | undefined, format: FormatName): boolean {
  return look !== undefined && !(FORMATS[format] as Format).looks?.includes(look);
}
