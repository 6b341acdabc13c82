import { setTimeout as sleep } from 'node:timers/promises';
import { promisify } from 'node:util';
import { brotliDecompress, gunzip, inflate, inflateRaw } from 'node:zlib';
import { type Dispatcher, request } from 'undici';
import { codeOf, messageOf } from '../../../oem/errors.js';
import { parseRetryAfter, SECOND } from '../../../oem/time.js';
import { type Body, collect, type FetchContext, type Fetched, HttpError, NOT_MODIFIED, tooLarge } from '../../body.js';
import { BOT_MARKUP, describeWall } from '../../page/wall-words.js';
import { dispatcherFor } from './proxy.js';
import { requestOf } from './request.js';
import type { UrlSettings } from './settings.js';

const MOST_REDIRECTS = 10;
const REDIRECTS = new Set([301, 302, 303, 307, 308]);
const TRANSIENT_STATUSES = new Set([408, 425, 429, 500, 502, 503, 504]);
const BOT_CHECK_STATUSES = new Set([401, 403, 405, 429, 503]);
const LONGEST_BOT_CHECK = 500_000;
const TRANSIENT_FAULTS =
  /^(ECONN(RESET|REFUSED)|EPIPE|ETIMEDOUT|EAI_AGAIN|UND_ERR_(SOCKET|CONNECT_TIMEOUT|RES_CONTENT_LENGTH_MISMATCH))$/;
const DECODERS = new Map(Object.entries({ gzip: gunzip, 'x-gzip': gunzip, br: brotliDecompress }));
const RETRIES = 2;
const FIRST_BACKOFF = 200;
/** A server that asks for a longer pause fails the poll, and the scheduler keeps the pause. */
const LONGEST_PAUSE = 10 * SECOND;

function header({ headers }: Dispatcher.ResponseData, name: string): string | undefined {
  return [headers[name]].flat()[0];
}

/**
 * Undoes `Content-Encoding`. zlib's one-shot functions are used, since they refuse a truncated stream and cap the
 * unpacked size.
 */
async function unpack(bytes: Buffer, codings: string, maxOutputLength: number): Promise<Buffer> {
  let result = bytes;
  for (const coding of codings
    .toLowerCase()
    .split(/\s*,\s*/)
    .reverse()) {
    // Some servers send "deflate" without the zlib header that it should have.
    const deflate = ((result[0] ?? 0) & 0x0f) === 8 ? inflate : inflateRaw;
    const decoder = coding === 'deflate' ? deflate : DECODERS.get(coding);
    if (!decoder) continue;
    try {
      result = await promisify<Buffer, { maxOutputLength: number }, Buffer>(decoder)(result, { maxOutputLength });
    } catch (error) {
      if (codeOf(error) === 'ERR_BUFFER_TOO_LARGE') throw tooLarge(maxOutputLength);
      throw new Error(`its ${coding} body is damaged or cut off: ${messageOf(error)}`, { cause: error });
    }
  }
  return result;
}

async function bodyOf(response: Dispatcher.ResponseData, url: URL, maxBytes: number): Promise<Body> {
  const packed = await collect(response.body, maxBytes);
  const [etag, modified, date] = ['etag', 'last-modified', 'date'].map((name) => header(response, name));
  // A date counts whole seconds, so it would hide a second change within the second of this one.
  const lastModified = modified && Date.parse(modified) < Date.parse(date ?? '') ? modified : undefined;
  return {
    bytes: await unpack(packed, header(response, 'content-encoding') ?? '', maxBytes),
    contentType: header(response, 'content-type'),
    name: url.pathname,
    url: url.href,
    links: [response.headers.link ?? []].flat().join(', '),
    validators: { etag, lastModified },
  };
}

async function isBotCheck(response: Dispatcher.ResponseData, url: URL): Promise<boolean> {
  if (header(response, 'cf-mitigated') ?? header(response, 'x-amzn-waf-action')) return true;
  if (!/html/i.test(header(response, 'content-type') ?? '')) return false;
  // The status is the error. A body that cannot be read only gives no hint.
  const body = await bodyOf(response, url, LONGEST_BOT_CHECK).catch(() => undefined);
  return BOT_MARKUP.test(body?.bytes.toString('latin1') ?? '');
}

async function fetchWithRedirects(
  source: UrlSettings,
  { maxBytes, signal, validators, trustedOrigin, addressGuard }: FetchContext,
): Promise<Fetched> {
  let url = new URL(source.url);
  const own = requestOf(source);
  let { method, body } = own;
  const origin = trustedOrigin ?? url.origin;
  const conditional = method === 'GET' && (validators?.etag || validators?.lastModified);
  const common = {
    'user-agent': own.headers['user-agent'] ?? 'qss',
    accept: '*/*',
    'accept-encoding': 'gzip, deflate, br',
    ...(conditional && { [validators.etag ? 'if-none-match' : 'if-modified-since']: conditional }),
  };
  // Some sites set a cookie and redirect, until they get it back.
  const cookies = new Map<string, Map<string, string>>();
  for (let redirects = 0; redirects <= MOST_REDIRECTS; redirects++) {
    const isTrusted = url.origin === origin || url.origin === origin.replace(/^http:/, 'https:');
    if (!isTrusted && body !== undefined)
      throw new Error(`it leads to ${url.origin}, where the request's body is not sent`);
    const headers: Record<string, string> = { ...common, ...(isTrusted && own.headers) };
    const jar = cookies.get(url.origin) ?? new Map<string, string>();
    cookies.set(url.origin, jar);
    if (jar.size) headers.cookie = [...(headers.cookie ? [headers.cookie] : []), ...jar.values()].join('; ');
    if (body === undefined) delete headers['content-type'];
    const dispatcher = dispatcherFor(url, source, await addressGuard?.(url));
    const response = await request(url, {
      method,
      headers,
      body: body ?? null,
      signal,
      dispatcher,
      headersTimeout: 0,
      bodyTimeout: 0,
    });
    const status = response.statusCode;
    if (status >= 200 && status < 300 && status !== 206) return bodyOf(response, url, maxBytes);
    const hint =
      BOT_CHECK_STATUSES.has(status) && (await isBotCheck(response, url)) ? describeWall('bot check') : undefined;
    await response.body.dump();
    if (status === 304 && conditional) return NOT_MODIFIED;
    const location = header(response, 'location');
    if (!REDIRECTS.has(status) || !location)
      throw new HttpError(status, parseRetryAfter(header(response, 'retry-after'), Date.now()), hint);
    for (const cookie of [response.headers['set-cookie'] ?? []].flat()) {
      const [name = ''] = cookie.split('=');
      const [pair = ''] = cookie.split(';');
      jar.set(name, pair);
    }
    if (status === 303 || (status < 303 && method === 'POST')) {
      method = 'GET';
      body = undefined;
    }
    url = new URL(location, url);
    if (!/^https?:$/.test(url.protocol)) throw new Error(`it redirects to a ${url.protocol} address`);
  }
  throw new Error(`it redirects more than ${MOST_REDIRECTS} times`);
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
