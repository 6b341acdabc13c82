import { setTimeout as sleep } from 'node:timers/promises';
import { codeOf } from '../../../oem/errors.js';
import { parseRetryAfter, SECOND } from '../../../oem/time.js';
import { type Body, type FetchContext, type Fetched, HttpError, NOT_MODIFIED } from '../../body.js';
import { quickChecksum } from '../../checksum.js';
import { Cookies } from '../../cookies.js';
import { decode } from '../../decode.js';
import { lookOf } from '../../looks.js';
import { BOT_MARKUP, describeWall } from '../../page/wall-words.js';
import { LARGEST_STUB, refreshUrl } from '../../refresh.js';
import { addressIn, bodyOf, header } from './answer.js';
import { bringsDocument, hintFor } from './refusal.js';
import { MOST_REDIRECTS, requestOf } from './request.js';
import { routeTo } from './route.js';
import { type Answer, send } from './send.js';
import type { UrlSettings } from './settings.js';

const REDIRECTS = new Set([301, 302, 303, 307, 308]);
const TRANSIENT_STATUSES = new Set([202, 408, 425, 429, 500, 502, 503, 504]);
const BOT_CHECK_STATUSES = new Set([202, 401, 403, 405, 429, 503]);
const LONGEST_BOT_CHECK = 500_000;
const TRANSIENT_FAULTS =
  /^(ECONN(RESET|REFUSED)|EPIPE|ETIMEDOUT|EAI_AGAIN|UND_ERR_(SOCKET|CONNECT_TIMEOUT|RES_CONTENT_LENGTH_MISMATCH))$/;
const RETRIES = 2;
const FIRST_BACKOFF = 200;
/** A server that asks for a longer pause fails the poll, and the scheduler keeps the pause. */
const LONGEST_PAUSE = 10 * SECOND;

async function showsBotCheck(answer: Answer, url: URL): Promise<boolean> {
  if (!BOT_CHECK_STATUSES.has(answer.status) || !/html/i.test(header(answer, 'content-type') ?? '')) return false;
  // The status is the error. A body that cannot be read only gives no hint.
  const body = await bodyOf(answer, url, LONGEST_BOT_CHECK).catch(() => undefined);
  return BOT_MARKUP.test(body?.bytes.toString('latin1') ?? '');
}

const REFRESH_HINT = 'a refresh on the page led there; with source.followRefresh: false, none is followed';

async function errorFor(
  answer: Answer,
  url: URL,
  source: UrlSettings,
  isTrusted: boolean,
  isRefreshed: boolean,
): Promise<HttpError> {
  const hint = (await showsBotCheck(answer, url))
    ? describeWall('bot check')
    : hintFor(answer, source, isTrusted ? undefined : url.origin);
  await answer.discard();
  return new HttpError(
    answer.status,
    parseRetryAfter(header(answer, 'retry-after'), Date.now()),
    hint ?? (isRefreshed ? REFRESH_HINT : undefined),
  );
}

/** Where a page sends its reader on to, if that is all it is for. */
async function refreshOf(body: Body, answer: Answer, url: URL, isRefreshed: boolean): Promise<URL | undefined> {
  const { bytes, contentType = '' } = body;
  const refresh = header(answer, 'refresh');
  if (bytes.length > LARGEST_STUB || (refresh === undefined && !/refresh/i.test(bytes.toString('latin1'))))
    return undefined;
  const { text } = await decode(body, undefined, () => undefined);
  const isPage = /html/i.test(contentType) ? lookOf(text) !== 'JSON' : lookOf(text) === 'HTML';
  // Some sites set a cookie and reload, to see whether they get it back.
  const mayReload = !isRefreshed && header(answer, 'set-cookie') !== undefined;
  return isPage || !text.trim() ? refreshUrl(text, refresh && addressIn(refresh), url, mayReload) : undefined;
}

async function fetchWithRedirects(
  source: UrlSettings,
  { maxBytes, signal, validators, trustedOrigin, addressGuard, cookies = new Cookies() }: FetchContext,
): Promise<Fetched> {
  let url = new URL(source.url);
  const own = requestOf(source);
  let { method, body } = own;
  const origin = trustedOrigin ?? url.origin;
  const validator = method === 'GET' && (validators?.etag || validators?.lastModified);
  const condition = validator && { [validators.etag ? 'if-none-match' : 'if-modified-since']: validator };
  const common = {
    'user-agent': own.headers['user-agent'] ?? 'qss',
    accept: '*/*',
    'accept-encoding': 'gzip, deflate, br',
  };
  let isRefreshed = false;
  let hasRawLocation = false;
  for (let redirects = 0; redirects <= MOST_REDIRECTS; redirects++) {
    const isTrusted = url.origin === origin || url.origin === origin.replace(/^http:/, 'https:');
    if (!isTrusted && body !== undefined)
      throw new Error(`it leads to ${url.origin}, where the request's body is not sent`);
    const givenBy = redirects ? quickChecksum([Buffer.from(url.href)]) : undefined;
    const isConditional = condition && validators.givenBy === givenBy;
    const headers: Record<string, string> = {
      ...common,
      ...(isConditional && condition),
      ...(isTrusted && own.headers),
    };
    const cookie = await cookies.headerFor(url, headers.cookie);
    if (cookie) headers.cookie = cookie;
    if (body === undefined) delete headers['content-type'];
    const route = routeTo(url, source, await addressGuard?.(url));
    const answer = await send(url, route, { method, headers, body }, signal);
    const { status } = answer;
    cookies.receive([answer.headers['set-cookie'] ?? []].flat(), url);

    let next: URL | undefined;
    const location = REDIRECTS.has(status) && header(answer, 'location');
    if (bringsDocument(status, source)) {
      const document = await bodyOf(answer, url, maxBytes);
      next = source.followRefresh === false ? undefined : await refreshOf(document, answer, url, isRefreshed);
      if (!next)
        return {
          ...document,
          method,
          validators: { ...document.validators, givenBy },
          isCorrected: isRefreshed || hasRawLocation,
        };
      isRefreshed = true;
    } else if (location) {
      await answer.discard();
      hasRawLocation ||= addressIn(location) !== location;
      next = URL.parse(addressIn(location), url.href) ?? undefined;
      if (!next) throw new Error('it redirects to something that is no URL');
      if (!/^https?:$/.test(next.protocol)) throw new Error(`it redirects to a ${next.protocol} address`);
    } else if (status === 304 && isConditional) {
      await answer.discard();
      return NOT_MODIFIED;
    } else throw await errorFor(answer, url, source, isTrusted, isRefreshed);

    if (!location || status === 303 || (status < 303 && method === 'POST')) {
      method = 'GET';
      body = undefined;
    }
    url = next;
  }
  const hint = isRefreshed ? `: ${REFRESH_HINT}` : '';
  throw new Error(`it redirects more than ${MOST_REDIRECTS} times${hint}`);
}

export async function fetchUrl(source: UrlSettings, context: FetchContext): Promise<Fetched> {
  const { retries = RETRIES } = source;
  for (let attempt = 0; ; attempt++) {
    try {
      return await fetchWithRedirects(source, context);
    } catch (error) {
      const isTransient =
        error instanceof HttpError
          ? TRANSIENT_STATUSES.has(error.status)
          : TRANSIENT_FAULTS.test(String(codeOf(error)));
      const backoff = Math.min(FIRST_BACKOFF * 3 ** attempt * (0.75 + Math.random() / 2), LONGEST_PAUSE);
      const pause = (error instanceof HttpError && error.retryAfter) || backoff;
      if (!isTransient || attempt >= retries || pause > LONGEST_PAUSE) throw error;
      await sleep(pause, undefined, { signal: context.signal });
    }
  }
}
