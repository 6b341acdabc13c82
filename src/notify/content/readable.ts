// A source's values as people read them: fields in place of JSON, and text in place of HTML.
import { decodeHTML } from 'entities/decode';
import { type Document, type Fields, isAtom, isFields } from '../../oem/document.js';
import { TEXT } from '../../oem/graph.js';
import { htmlAsText, isHtml } from '../../oem/html-text.js';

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
