// What a person calls a record, and where it can be read: both are guessed from the names of its fields.
import { type Document, type Fields, getField, isFields } from './document.js';
import { TEXT } from './graph.js';
import { labelAsWords } from './naming.js';

export interface Caption {
  readonly name?: string | undefined;
  /** The record's own web address. It may be a path on the source's site. */
  readonly link?: string | undefined;
}

/** The objects in which GeoJSON, JSON:API, GraphQL and their like wrap a record's own fields. */
export const WRAPPERS: readonly string[] = ['properties', 'attributes', 'fields', 'data', 'node'];

/** Each list ranks the labels, written as lower-case words, from the best to the worst. */
const NAME_LABELS = [
  /^(title|headline|(display|full) name|titel|titre|t[ií]tulo|titolo|заголовок|标题|標題|タイトル|제목)$/,
  /^(name|nom|nombre|nome|naam|navn|namn|nazwa|bezeichnung|όνομα|название|наименование|名称|名稱|名前|商品名|이름)$/,
  /^(?!(?:user|author|owner|creator|parent|category|group|type|admin|first|last|class)\b).+ (name|title)$/,
  /^(label|subject|product|dish)$/,
];
const LINK_LABELS = [
  /^(permalink|(html|web|canonical|product|page|details?) (url|link))$/,
  /^(link|url|href|uri|loc)$/,
  /^(?!.*\b(?:api|image|img|photo|avatar|icon|logo|thumb|thumbnail|user|author|owner)\b).+ (url|link)$/,
];

/** A field's text. An XML element with attributes holds its text, or an Atom link its address, one level down. */
function textOf(value: Document): string {
  const inner = isFields(value) ? (getField(value, TEXT) ?? getField(value, '@href')) : value;
  return typeof inner === 'string' ? inner.trim() : '';
}

function best(record: Fields, ranks: readonly RegExp[], accepts: (text: string) => boolean): string | undefined {
  const wrapped = WRAPPERS.map((label) => getField(record, label)).filter(isFields);
  for (const fields of [record, ...wrapped]) {
    const candidates = Object.entries(fields)
      .map(([label, value]) => ({ label, text: textOf(value) }))
      .filter(({ text }) => accepts(text))
      .map(({ label, text }) => ({
        text,
        words: labelAsWords(label),
      }));
    for (const rank of ranks) {
      const found = candidates.find(({ words }) => rank.test(words));
      if (found) return found.text;
    }
  }
  return undefined;
}

export const isWebAddress = (text: string): boolean => /^https?:\/\/[^\s<>"]+$/i.test(text);

export function captionOf(record: Fields): Caption {
  return {
    name: best(record, NAME_LABELS, (text) => text !== ''),
    link: best(record, LINK_LABELS, (text) => isWebAddress(text) || /^\/[^\s<>"]+$/.test(text)),
  };
}

/** A record's link as a whole address. A path needs the source's own address, and is no link without it. */
export function addressOf(link: string | undefined, source: string | undefined): string | undefined {
  if (link === undefined || isWebAddress(link)) return link;
  return source !== undefined && URL.canParse(link, source) ? new URL(link, source).href : undefined;
}
