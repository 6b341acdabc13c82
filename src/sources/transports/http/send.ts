// Sends one request, in the kind of HTTP that its server speaks.
import { once } from 'node:events';
import { type IncomingHttpHeaders, type IncomingMessage, request as nodeRequest } from 'node:http';
import type { Socket } from 'node:net';
import { promisify } from 'node:util';
import { Agent } from 'undici';
import { codeOf, messageOf } from '../../../oem/errors.js';
import type { SourceRequest } from './request.js';
import type { Route } from './route.js';

export interface Answer {
  readonly status: number;
  readonly headers: IncomingHttpHeaders;
  readonly body: AsyncIterable<Buffer>;
  /** Frees the connection of a body that is not wanted. */
  discard(): Promise<void> | void;
}

type Send = (route: Route, request: SourceRequest, signal: AbortSignal) => Promise<Answer>;

/** As much as browsers take. A content security policy alone can pass Node's 16 KB. */
const maxHeaderSize = 256 * 1024;

const agents = new Map<string, Agent>();

function byUndici(allowH2: boolean): Send {
  return async (route, { method, headers, body }, signal) => {
    const key = `${route.key} ${allowH2}`;
    const agent =
      agents.get(key) ??
      new Agent({ connect: route.connector(allowH2), allowH2, maxHeaderSize, headersTimeout: 0, bodyTimeout: 0 });
    agents.set(key, agent);
    const { origin, path } = route;
    const response = await agent.request({
      origin: origin.origin,
      path,
      method,
      headers: { ...route.headers, ...headers },
      body,
      signal,
    });
    return {
      status: response.statusCode,
      headers: response.headers,
      body: response.body,
      discard: () => response.body.dump(),
    };
  };
}

/**
 * undici refuses what browsers let pass, such as a control byte in a cookie, and Node's own client can be told not to.
 * The connection serves one request, so no answer can be taken for another's.
 */
const leniently: Send = async (route, { method, headers, body }, signal) => {
  const { protocol, hostname, host, port } = route.origin;
  const connect = promisify(route.connector(false));
  const socket = (await connect({ protocol, hostname: hostname.replace(/^\[|\]$/g, ''), host, port })) as Socket;
  const request = nodeRequest({
    createConnection: () => socket,
    insecureHTTPParser: true,
    maxHeaderSize,
    method,
    path: route.path,
    headers: { host, ...route.headers, ...headers, connection: 'close' },
    signal,
  });
  // A later fault reaches the reader of the body.
  request.on('error', () => undefined).end(body);
  const [response] = (await once(request, 'response')) as [IncomingMessage];
  return {
    status: response.statusCode ?? 0,
    headers: response.headers,
    body: response,
    discard: () => void response.destroy(),
  };
};

/** HTTP/1.1 comes first, since undici's HTTP/2 is the less proven, and one request gains nothing by it. */
const http1 = byUndici(false);
const http2 = byUndici(true);

/** The statuses by which a server asks for another version. 464 is that of Amazon's load balancers. */
const WRONG_VERSION = new Set([426, 464, 505]);

/** The way to try again after HTTP/1.1 has failed, if the fault shows one. */
function fallbackAfter(error: unknown): Send | undefined {
  if (codeOf(error) === 'ERR_SSL_TLSV1_ALERT_NO_APPLICATION_PROTOCOL') return http2;
  if (!(error instanceof Error) || error.name !== 'HTTPParserError') return undefined;
  return /Expected HTTP\//.test(messageOf(error)) ? http2 : leniently;
}

/** The origins that need another way than HTTP/1.1, which spares them a failed request each time. */
const knownWays = new Map<string, Send>();

export async function send(url: URL, route: Route, request: SourceRequest, signal: AbortSignal): Promise<Answer> {
  const attempt = async (way: Send): Promise<Answer> => {
    knownWays.delete(url.origin);
    const answer = await way(route, request, signal);
    knownWays.set(url.origin, way);
    return answer;
  };
  const known = knownWays.get(url.origin);
  if (known) return attempt(known);
  let answer: Answer;
  try {
    answer = await http1(route, request, signal);
  } catch (error) {
    const fallback = fallbackAfter(error);
    if (!fallback) throw error;
    // What is no HTTP at all is better described by the first fault.
    return attempt(fallback).catch((later: unknown) =>
      Promise.reject(/HTTP2/.test(String(codeOf(later))) ? (error as Error) : (later as Error)),
    );
  }
  if (!WRONG_VERSION.has(answer.status)) return answer;
  await answer.discard();
  return attempt(http2).catch(() => ({ ...answer, headers: {} }));
}
