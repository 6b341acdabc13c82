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

function htmlAsText(html: string): string {
  const text = html
    .replace(/<!--[^]*?(?:-->|$)|<(script|style)\b[^]*?(?:<\/\1>|$)/gi, '')
    .replace(/\s+/g, ' ')
    .replace(/<li\b[^<>]*>/gi, '\n• ')
    .replace(/<\/?(?:p|div|br|hr|h\d|tr|ul|ol|blockquote|pre|figure)\b[^<>]*>/gi, '\n')
    .replace(/<\/t[dh]>/gi, ' ')
    .replace(/<\/?[a-z][^<>]*>/gi, '');
  const lines = decodeHTML(text).split('\n');
  return lines
    .map((line) => line.trim())
    .filter(Boolean)
    .join('\n');
}

/** An XML element that has only attributes beside its text reads as that text. */
function withoutAttributes(value: Document): Document {
  const isElement =
    isFields(value) && TEXT in value && Object.keys(value).every((label) => label === TEXT || label.startsWith('@'));
  return isElement ? (value[TEXT] ?? null) : value;
}

/** A value on one line, unless it is a text that has several. */
export function readableText(written: Document, label = '', isInner = false): string {
  const value = withoutAttributes(written);
  if (typeof value === 'string')
    return MARKUP.test(value) && (isProseLabel(label) || STARTS_WITH_BLOCK.test(value)) ? htmlAsText(value) : value;
  if (isAtom(value)) return String(value);
  const isList = Array.isArray(value);
  const parts = isList
    ? value.map((member) => readableText(member, label, isInner || Array.isArray(member)))
    : Object.entries(value).map(([field, inner]) => `${field}: ${readableText(inner, field, true)}`);
  if (!parts.length) return 'none';
  const text = parts.join(isList && !value.every(isAtom) ? '; ' : ', ');
  return isInner && !isList ? `(${text})` : text;
}

/** A record's values, each under its dotted path. A list stays one value. */
export function flatFields(record: Fields, prefix = ''): [label: string, value: Document][] {
  return Object.entries(record).flatMap(([label, written]): [string, Document][] => {
    const value = withoutAttributes(written);
    return isFields(value) && Object.keys(value).length
      ? flatFields(value, `${prefix}${label}.`)
      : [[prefix + label, value]];
  });
}
