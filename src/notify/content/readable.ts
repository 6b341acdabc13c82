// A source's values as people read them: fields in place of JSON, and text in place of HTML.
import { decodeHTML } from 'entities/decode';
import { type Document, type Fields, isAtom, isFields } from '../../oem/document.js';
import { TEXT } from '../../oem/graph.js';

/** The fields in which feeds and APIs put HTML. Elsewhere, a `<b>` is more likely to be meant as it is written. */
const PROSE_LABEL = /(summary|content|description|body|html|excerpt|encoded|rendered)$/i;
const MARKUP =
  /<\/(?:p|div|a|b|i|em|strong|span|li|h\d|td|code|pre)>|<(?:p|br|hr|img)\b[^<>]*>|&(?:#x?[\da-f]+|[a-z]{2,8});/i;
const STARTS_WITH_BLOCK = /^\s*<(p|div|ul|ol|table|h\d)[\s>]/i;

export const isProseLabel = (label: string): boolean => PROSE_LABEL.test(label);

const isHtml = (text: string, label: string): boolean =>
  MARKUP.test(text) && (isProseLabel(label) || STARTS_WITH_BLOCK.test(text));

/** The tags that HTML lets stand without an end tag. */
const NEEDS_NO_END = /^(p|br|hr|li|img|wbr|td|th|tr|dd|dt)$/;
const STARTS_LINE = /^(p|div|br|hr|h\d|tr|ul|ol|blockquote|pre|figure|table)$/;
const STRIKES = /^(s|del|strike)$/;

function htmlAsText(html: string): string {
  const ended = new Set(html.toLowerCase().match(/(?<=<\/)[a-z][\w:-]*/g));
  const textFor = (tag: string, written: string, attributes: string): string => {
    const name = written.toLowerCase();
    // A bare tag that never ends is a word of the text, as in "the <table> element".
    if (!attributes && !ended.has(name) && !NEEDS_NO_END.test(name)) return tag;
    if (name === 'li') return tag.startsWith('</') ? '' : '\n• ';
    if (STRIKES.test(name)) return '~~';
    if (STARTS_LINE.test(name)) return '\n';
    return name === 'td' || name === 'th' ? ' ' : '';
  };
  const text = html
    .replace(/<!--[^]*?(?:-->|$)|<(script|style)\b[^]*?(?:<\/\1>|$)/gi, (part, name?: string) =>
      name === undefined || ended.has(name.toLowerCase()) ? '' : part,
    )
    .replace(/\s+/g, ' ')
    .replace(/<\/?([a-z][\w:-]*)((?:[ /][^<>]*)?)>/gi, textFor);
  const lines = decodeHTML(text).split('\n');
  return lines
    .map((line) => line.trim().replace(/ {2,}/g, ' '))
    .filter(Boolean)
    .join('\n');
}

/** The addresses of the links and images in a value that reads as HTML, which its text does not show. */
export function addressesIn(value: Document | undefined, label: string): string[] {
  if (typeof value !== 'string' || !isHtml(value, label)) return [];
  return [...value.matchAll(/ (?:href|src)=["']?([^"'\s>]+)/gi)].map(([, address = '']) => decodeHTML(address));
}

/** An XML element that has only attributes beside its text reads as that text. */
export function withoutAttributes(value: Document): Document {
  const isElement =
    isFields(value) && TEXT in value && Object.keys(value).every((label) => label === TEXT || label.startsWith('@'));
  return isElement ? (value[TEXT] ?? null) : value;
}

/** A value on one line, unless it is a text that has several. */
export function readableText(written: Document, label = '', isInner = false): string {
  const value = withoutAttributes(written);
  if (typeof value === 'string') return isHtml(value, label) ? htmlAsText(value) : value;
  if (isAtom(value)) return String(value);
  const isList = Array.isArray(value);
  const parts = isList
    ? value.map((member) => readableText(member, label, isInner || Array.isArray(member)))
    : Object.entries(value).map(([field, inner]) => `${field}: ${readableText(inner, field, true)}`);
  if (!parts.length) return 'none';
  const text = parts.join(isList && !value.every(isAtom) ? '; ' : ', ');
  return isInner && !isList ? `(${text})` : text;
}

/** A value's readable text, with `""` for an empty one, which would otherwise not be seen. */
export const visibleText = (value: Document, label: string): string => readableText(value, label) || '""';

/** A record's values, each under its dotted path. A list stays one value. */
export function flatFields(record: Fields, prefix = ''): [label: string, value: Document][] {
  return Object.entries(record).flatMap(([label, written]): [string, Document][] => {
    const value = withoutAttributes(written);
    return isFields(value) && Object.keys(value).length
      ? flatFields(value, `${prefix}${label}.`)
      : [[prefix + label, value]];
  });
}
