// A page that only leads to another, by `<meta http-equiv="refresh">` or by the header `Refresh`.
import { decodeHTMLAttribute } from 'entities/decode';
import { htmlAsText } from '../oem/html-text.js';

/** A larger page has content of its own. */
export const LARGEST_STUB = 100_000;
const LONGEST_STUB_TEXT = 500;
/** In seconds. A page with content is left only at once, since a later refresh is a session's end or a slide show. */
const LONGEST_DELAY = { stub: 30, page: 0 };

/** What a browser that runs scripts passes over. */
const INERT = /<!--[^]*?(?:-->|$)|<(script|style|noscript|template|textarea)\b[^]*?(?:<\/\1|$)/gi;
const META = /<meta\s(?:[^>"']|"[^"]*"|'[^']*')*/gi;
const ATTRIBUTE = /([\w-]+)\s*=\s*(?:"([^"]*)"|'([^']*)'|(\S+))/g;
const INSTRUCTION = /^\s*(\d*)[\d.]*\s*[;,\s]\s*(?:url\s*=\s*)?(?:'([^']*)|"([^"]*)|(.*))/is;

function metaRefreshIn(html: string): string | undefined {
  const tags = (html.replace(INERT, '').match(META) ?? []).map(
    (tag) =>
      new Map([...tag.matchAll(ATTRIBUTE)].map(([, name = '', a, b, c]) => [name.toLowerCase(), a ?? b ?? c ?? ''])),
  );
  const content = tags.find((tag) => tag.get('http-equiv')?.trim().toLowerCase() === 'refresh')?.get('content');
  return content && decodeHTMLAttribute(content);
}

/** The address, as it is written, that a page sends its reader on to. */
export function refreshTarget(html: string, header?: string): string | undefined {
  if (html.length > LARGEST_STUB || (header === undefined && !/refresh/i.test(html))) return undefined;
  const [, delay, single, double, bare] = INSTRUCTION.exec(header ?? metaRefreshIn(html) ?? '') ?? [];
  const target = (single ?? double ?? bare)?.trim();
  if (!target || target.startsWith('#')) return undefined;
  const isStub = htmlAsText(html).length <= LONGEST_STUB_TEXT;
  return Number(delay) <= LONGEST_DELAY[isStub ? 'stub' : 'page'] ? target : undefined;
}

/** The web address that a refresh leads to, unless it only loads the same page again, or opens an app. */
export function refreshUrl(html: string, header: string | undefined, from: URL): URL | undefined {
  const target = refreshTarget(html, header);
  const url = target === undefined ? null : URL.parse(target, from.href);
  if (!url || !/^https?:$/.test(url.protocol)) return undefined;
  return url.origin + url.pathname + url.search === from.origin + from.pathname + from.search ? undefined : url;
}
