// Sends one request, in the kind of HTTP that its server speaks.
import { once } from 'node:events';
import { type IncomingHttpHeaders, type IncomingMessage, request as nodeRequest } from 'node:http';
import type { Socket } from 'node:net';
import { promisify } from 'node:util';
import { Agent } from 'undici';
import { codeOf, messageOf } from '../../../oem/errors.js';
import { unbracketed } from '../../../oem/loopback.js';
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

/** HTTP/1.1 comes first, since a single request gains nothing by HTTP/2. */
const http1: Send = async (route, { method, headers, body }, signal) => {
  const { key, origin, path } = route;
  const agent =
    agents.get(key) ?? new Agent({ connect: route.connector(false), maxHeaderSize, headersTimeout: 0, bodyTimeout: 0 });
  agents.set(key, agent);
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

/** Opens a connection that serves one request. */
async function connect(route: Route, offersHttp2: boolean): Promise<Socket> {
  const { protocol, hostname, host, port } = route.origin;
  return (await promisify(route.connector(offersHttp2))({
    protocol,
    hostname: unbracketed(hostname),
    host,
    port,
  })) as Socket;
}

/**
 * undici refuses what browsers let pass, such as a control byte in a cookie, and Node's own client can be told not to.
 * The connection serves one request, so no answer can be taken for another's.
 */
const leniently: Send = async (route, { method, headers, body }, signal) => {
  const socket = await connect(route, false);
  const request = nodeRequest({
    createConnection: () => socket,
    insecureHTTPParser: true,
    maxHeaderSize,
    method,
    path: route.path,
    headers: { host: route.origin.host, ...route.headers, ...headers, connection: 'close' },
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

/** The headers that are about a connection, which HTTP/2 forbids. */
const CONNECTION_HEADER = /^(connection|keep-alive|proxy-connection|transfer-encoding|upgrade|te)$/;

/** Node's client is used, since undici's takes a stream that the server has cancelled for a whole body. */
const http2: Send = async (route, { method, headers, body }, signal) => {
  const { connect: openSession } = await import('node:http2');
  const socket = await connect(route, true);
  // A fault of the session reaches its stream.
  const session = openSession(route.origin.origin, { createConnection: () => socket }).on('error', () => undefined);
  const own = Object.entries(headers).filter(([name]) => !CONNECTION_HEADER.test(name));
  const stream = session.request({ ...Object.fromEntries(own), ':method': method, ':path': route.path }, { signal });
  const cut = (): Error => Object.assign(new Error('the stream was cut'), { code: 'UND_ERR_SOCKET' });
  stream.end(body);
  const answered = await new Promise<IncomingHttpHeaders>((resolve, reject) => {
    stream.on('response', resolve).on('error', reject);
    stream.on('close', () => {
      session.destroy();
      reject(cut());
    });
  });
  async function* wholeBody(): AsyncGenerator<Buffer> {
    yield* stream as AsyncIterable<Buffer>;
    if (stream.rstCode) throw cut();
  }
  return {
    status: Number(answered[':status']),
    headers: answered,
    body: wholeBody(),
    discard: () => void stream.destroy(),
  };
};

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

async function sendInAnyWay(url: URL, route: Route, request: SourceRequest, signal: AbortSignal): Promise<Answer> {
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

/** A request that is aborted ends at once, though a connection that is still being opened takes no signal. */
export async function send(url: URL, route: Route, request: SourceRequest, signal: AbortSignal): Promise<Answer> {
  const done = new AbortController();
  const aborted = once(signal, 'abort', { signal: done.signal }).then(() => Promise.reject(signal.reason as Error));
  try {
    return await Promise.race([sendInAnyWay(url, route, request, signal), aborted]);
  } finally {
    done.abort();
  }
}
