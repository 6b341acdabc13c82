// A page that only leads to another, by `<meta http-equiv="refresh">` or by the header `Refresh`.
import { decodeHTMLAttribute } from 'entities/decode';
import { htmlAsText } from '../oem/html-text.js';

/** A larger page has content of its own. */
export const LARGEST_STUB = 100_000;
const LONGEST_STUB_TEXT = 500;
/** In seconds. A page with content is left only at once, since a later refresh is a session's end or a slide show. */
const LONGEST_DELAY = { stub: 10, page: 0 };

/** What a browser that runs scripts passes over. */
const INERT = /<!--[^]*?(?:-->|$)|<(script|style|noscript|template|textarea)\b[^]*?(?:<\/\1|$)/gi;
const TAG = /<(?:meta|base)\s(?:[^>"']|"[^"]*"|'[^']*')*/gi;
const ATTRIBUTE = /(?<![\w-])([\w-]+)\s*=\s*(?:"([^"]*)"|'([^']*)'|(\S+))/g;
const INSTRUCTION = /^\s*(\d*)(?:\.[\d.]*)?\s*[;,\s]\s*(?:url\s*=\s*)?(?:'([^']*)|"([^"]*)|(.*))/is;

/** The attributes of each element of a kind that a browser heeds. */
function tagsIn(html: string, name: 'meta' | 'base'): Map<string, string>[] {
  const tags = (html.replace(INERT, '').match(TAG) ?? []).filter((tag) => tag.slice(1, 5).toLowerCase() === name);
  const attributesOf = (tag: string): [string, string][] =>
    [...tag.matchAll(ATTRIBUTE)].map(([, key = '', a, b, c]) => [
      key.toLowerCase(),
      decodeHTMLAttribute(a ?? b ?? c ?? ''),
    ]);
  return tags.map((tag) => new Map(attributesOf(tag)));
}

/** The address, as it is written, that a page sends its reader on to, and whether it does so at once. */
export function refreshIn(html: string, header?: string): { target: string; isInstant: boolean } | undefined {
  if (html.length > LARGEST_STUB || (header === undefined && !/refresh/i.test(html))) return undefined;
  const meta = tagsIn(html, 'meta').find((tag) => tag.get('http-equiv')?.trim().toLowerCase() === 'refresh');
  const [, delay, single, double, bare] = INSTRUCTION.exec(header ?? meta?.get('content') ?? '') ?? [];
  const target = (single ?? double ?? bare)?.trim();
  if (!target || target.startsWith('#')) return undefined;
  const isStub = htmlAsText(html).length <= LONGEST_STUB_TEXT;
  return Number(delay) <= LONGEST_DELAY[isStub ? 'stub' : 'page'] ? { target, isInstant: !Number(delay) } : undefined;
}

/** The web address that a refresh leads to, unless it opens an app or, without `mayReload`, loads the same page again. */
export function refreshUrl(html: string, header: string | undefined, from: URL, mayReload = false): URL | undefined {
  const refresh = refreshIn(html, header);
  if (!refresh) return undefined;
  const base = URL.parse(tagsIn(html, 'base')[0]?.get('href') ?? '', from.href) ?? from;
  const url = URL.parse(refresh.target, base.href);
  if (!url || !/^https?:$/.test(url.protocol)) return undefined;
  // A page that reloads itself after a while often adds a new parameter, to get past the caches.
  const isSamePage =
    url.origin + url.pathname === from.origin + from.pathname && (!refresh.isInstant || url.search === from.search);
  return isSamePage && !(mayReload && refresh.isInstant) ? undefined : url;
}
