// The text of a feed's element, which may be plain, escaped HTML, XHTML or base64.
import { isUtf8 } from 'node:buffer';
import { decodeHTML, decodeHTMLStrict } from 'entities/decode';
import { escapeAttribute, escapeText } from 'entities/escape';
import { absolute } from '../parser.js';
import { TEXT_NODE, type XmlElement } from '../xml-tree.js';

/** An attribute that marks a title whose text stood in CDATA, which the tree does not show. */
export const IN_CDATA = '_cdata';

const localName = (element: XmlElement): string => element['#name'].replace(/^.*:/, '');

export const childrenOf = ({ $$ = [] }: XmlElement): XmlElement[] => $$.filter((child) => child['#name'] !== TEXT_NODE);

function gatherText(part: XmlElement): string {
  if (part['#name'] === TEXT_NODE) return part['#text'] ?? '';
  return (part.$$ ?? []).map(gatherText).join('') + (/^(p|br|div|li|h\d|t[dhr])$/.test(part['#name']) ? ' ' : '');
}

export const textOf = (element: XmlElement): string => gatherText(element).trim();

/** The base of the relative links within an element. */
export function baseAt({ $ }: XmlElement, outer: string | undefined): string | undefined {
  return $?.['xml:base'] ? absolute($['xml:base'], outer) : outer;
}

/** Atom 0.3 names base64 as a mode, and Atom 1.0 uses it for every media type but those of text and XML. */
function isBase64({ $: { mode, type = '' } = {} }: XmlElement): boolean {
  return mode === undefined ? /^(?!text\/)[\w-]+\/(?!(.*\+)?xml\b)/i.test(type) : mode === 'base64';
}

/** An element's text, decoded from base64 if it is that and holds text. */
function decodedText(element: XmlElement): string {
  const text = textOf(element);
  if (!isBase64(element) || !/^[\w+/=\s]*$/.test(text)) return text;
  const bytes = Buffer.from(text, 'base64');
  return isUtf8(bytes) && !bytes.includes(0) ? bytes.toString().trim() : text.replace(/\s+/g, '');
}

const ADDRESSES = ['href', 'src'];
const VOID_ELEMENT = /^(area|br|col|embed|hr|img|input|source|track|wbr)$/;

function hasAddress(element: XmlElement): boolean {
  return childrenOf(element).some((child) => ADDRESSES.some((name) => child.$?.[name]) || hasAddress(child));
}

function innerHtml(element: XmlElement, outer: string | undefined): string {
  const base = baseAt(element, outer);
  const write = (child: XmlElement): string => {
    if (child['#name'] === TEXT_NODE) return escapeText(child['#text'] ?? '');
    const name = localName(child);
    const attributes = Object.entries(child.$ ?? {})
      .filter(([key]) => !/^xml(ns|:base)/.test(key))
      .map(([key, value]) => [key, ADDRESSES.includes(key) ? absolute(value, baseAt(child, base)) : value] as const)
      .map(([key, value]) => ` ${key}="${escapeAttribute(value)}"`);
    const start = `<${name}${attributes.join('')}>`;
    return VOID_ELEMENT.test(name) ? start : `${start}${innerHtml(child, base)}</${name}>`;
  };
  return (element.$$ ?? []).map(write).join('');
}

/** A summary or a content. XHTML that has links or pictures becomes HTML, since its text alone would lose them. */
export function proseOf(element: XmlElement, base: string | undefined): string {
  if (!hasAddress(element)) return decodedText(element) || absolute(element.$?.src ?? '', baseAt(element, base));
  const [wrapper] = childrenOf(element);
  const isWrapped =
    wrapper && childrenOf(element).length === 1 && localName(wrapper) === 'div' && textOf(wrapper) === textOf(element);
  return (isWrapped ? innerHtml(wrapper, baseAt(element, base)) : innerHtml(element, base)).trim();
}

/** RSS does not say whether its short texts are HTML. Those that have entities are. */
export const withEntitiesRead = (text: string): string => decodeHTMLStrict(text);

export const withoutMarkup = (html: string): string => decodeHTML(html.replace(/<[^<>]*>/g, ''));

/** A title as plain text. Atom says what a title is, and is believed unless that stands in CDATA with no type. */
export function titleOf(title: XmlElement, isAtom: boolean): string {
  const { type, [IN_CDATA]: cdata } = title.$ ?? {};
  const text = decodedText(title);
  if (type === 'html' || (/html/.test(type ?? '') && type !== 'xhtml' && !childrenOf(title).length))
    return withoutMarkup(text);
  return type === undefined && (!isAtom || cdata !== undefined) ? withEntitiesRead(text) : text;
}
