import { STATUS_CODES } from 'node:http';
import type { LookupFunction } from 'node:net';
import { unescape } from 'node:querystring';
import { Agent, type Dispatcher, EnvHttpProxyAgent, request } from 'undici';
import { messageOf } from '../oem/errors.js';
import { isLoopback } from '../oem/loopback.js';
import { clip, oneLine } from '../oem/text.js';
import { formatDuration, parseRetryAfter } from '../oem/time.js';
import type { SendContext } from './channel.js';
import { withoutEcho } from './echo.js';
import { DeliveryError, type RetryAdvice } from './message.js';

export interface Post {
  readonly url: string | URL;
  /** With no body, the request is a GET. */
  readonly body?: string;
  /** What is secret in the body, or has signed it. */
  readonly secrets?: readonly (string | undefined)[] | undefined;
  /** The statuses, beside 410, by which this service says that the address will never work again. */
  readonly goneStatuses?: readonly number[];
  /** Sets of headers. A header in a later set replaces one of the same name in an earlier set. */
  readonly headers: readonly (Readonly<Record<string, string>> | undefined)[];
}

const dispatchers = new Map<LookupFunction | boolean, Dispatcher>();

/** The connection pool for a URL. Requests go by the environment's proxy, unless they are for this machine. */
function dispatcherFor({ hostname }: URL, lookup: LookupFunction | undefined): Dispatcher {
  const key = lookup ?? isLoopback(hostname);
  const dispatcher =
    dispatchers.get(key) ?? (key === true ? new Agent() : new EnvHttpProxyAgent(lookup && { connect: { lookup } }));
  dispatchers.set(key, dispatcher);
  return dispatcher;
}

const LONGEST_REASON = 1000;

/** The headers that hold no secret. */
const OPEN_HEADERS = /^(user-agent|content-type|accept|webhook-(id|timestamp))$/;

/** An answer's body, or nothing if it is too long to be a reason. */
async function shortBodyOf({ body }: Dispatcher.ResponseData): Promise<string> {
  let text = '';
  for await (const chunk of body.setEncoding('utf8')) {
    text += chunk as string;
    if (text.length > LONGEST_REASON) return '';
  }
  return text;
}

/** The chat services give the cause of a refusal in the body: Slack as a word, the others in JSON. */
function reasonIn(answer: string): string {
  const inJson = /"(?:message|error|description)"\s*:\s*"((?:[^"\\]|\\.)*)"/.exec(answer)?.[1];
  return (inJson ?? (/^\s*[<{[]/.test(answer) ? '' : answer)).trim();
}

/** The wait that a receiver asks for. Telegram gives it in the body, in seconds. */
function waitIn({ headers }: Dispatcher.ResponseData, answer: string): number | undefined {
  return parseRetryAfter(headers['retry-after'] ?? /"retry_after"\s*:\s*(\d+)/.exec(answer)?.[1], Date.now());
}

/** What the receiver objects to, by the statuses that concern the message and not the address or the receiver itself. */
const CAUSES: Readonly<Record<number, RetryAdvice['cause']>> = { 400: 'content', 413: 'size', 422: 'content' };

/** Posts a message, as JSON unless the headers say otherwise, and resolves to the status. Any 2xx status accepts it. */
export async function post(
  { url: target, body, headers: given, secrets = [], goneStatuses = [] }: Post,
  { timeout, addressGuard }: Pick<SendContext, 'timeout' | 'addressGuard'>,
): Promise<number> {
  const url = new URL(target);
  const login = unescape(`${url.username}:${url.password}`);
  const headers = {
    'user-agent': 'qss',
    'content-type': 'application/json',
    ...(login !== ':' && { authorization: `Basic ${Buffer.from(login).toString('base64')}` }),
    ...Object.fromEntries(
      given.flatMap((some) => Object.entries(some ?? {})).map(([name, value]) => [name.toLowerCase(), value]),
    ),
  };
  const expiry = new AbortController();
  const timer = setTimeout(() => expiry.abort(), timeout);
  let response: Dispatcher.ResponseData;
  let answer: string;
  try {
    response = await request(url, {
      method: body === undefined ? 'GET' : 'POST',
      headers,
      body: body ?? null,
      signal: expiry.signal,
      dispatcher: dispatcherFor(url, await addressGuard?.(url)),
    });
    answer = await shortBodyOf(response).catch(() => '');
  } catch (error) {
    throw new DeliveryError(expiry.signal.aborted ? `no answer within ${formatDuration(timeout)}` : messageOf(error));
  } finally {
    clearTimeout(timer);
  }
  const status = response.statusCode;
  if (status >= 200 && status < 300) return status;
  const retryAfter = waitIn(response, answer);
  // With `Retry-After`, a 413 says that the limit is only for now.
  const cause = retryAfter === undefined ? CAUSES[status] : undefined;
  const advice = { permanent: cause === 'size' || [410, ...goneStatuses].includes(status), cause, retryAfter };
  const name = STATUS_CODES[status] ?? '';
  const secretHeaders = Object.entries(headers).flatMap(([header, value]) =>
    OPEN_HEADERS.test(header) ? [] : [value],
  );
  const reason =
    status < 400
      ? 'a redirect is not followed, so give the address that it leads to'
      : clip(
          oneLine(withoutEcho(reasonIn(answer), url, [...secretHeaders, ...secrets.flatMap((each) => each ?? [])])),
          200,
        );
  throw new DeliveryError(`HTTP ${status} ${name}`.trim() + (reason && reason !== name ? ` (${reason})` : ''), advice);
}
