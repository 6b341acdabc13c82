// The way to a server: direct, by an HTTP proxy or by a SOCKS proxy.
import { once } from 'node:events';
import type { IncomingMessage } from 'node:http';
import type { LookupFunction, Socket } from 'node:net';
import { buildConnector } from 'undici';
import { SECOND } from '../../../oem/time.js';
import { codeOf, messageOf } from '../../../oem/errors.js';
import { unbracketed } from '../../../oem/loopback.js';
import { describeStatus } from '../../body.js';
import { isSocks, loginOf, proxyFor } from './proxy.js';
import type { UrlSettings } from './settings.js';

export interface Route {
  /** The same for all the routes that can share their connections. */
  readonly key: string;
  /** Where a request is sent, and the target and the headers that it needs there. */
  readonly origin: URL;
  readonly path: string;
  readonly headers: Readonly<Record<string, string>>;
  /** Makes the function that opens the connections, which offer HTTP/2 only if it is asked for. */
  connector(http2: boolean): buildConnector.connector;
}

type OpenTunnel = (proxy: URL, host: string, port: number) => Promise<Socket>;

function proxyHeaders(proxy: URL): Record<string, string> {
  const { username, password } = loginOf(proxy);
  return username
    ? { 'proxy-authorization': `Basic ${Buffer.from(`${username}:${password}`).toString('base64')}` }
    : {};
}

/** As long as undici gives a connection to open. */
const CONNECT_TIME = 10 * SECOND;

/** Node's client is used, since undici's asks again without end when a proxy hangs up. */
const httpTunnel: OpenTunnel = async (proxy, host, port) => {
  const target = `${host.includes(':') ? `[${host}]` : host}:${port}`;
  const headers = { ...proxyHeaders(proxy), host: target };
  const options = { method: 'CONNECT', path: target, headers, agent: false, timeout: CONNECT_TIME };
  const request = (await (proxy.protocol === 'https:' ? import('node:https') : import('node:http'))).request(
    proxy.origin,
    options,
  );
  request.on('timeout', () => request.destroy(new Error('the proxy does not answer'))).end();
  const [{ statusCode = 0 }, socket] = (await once(request, 'connect')) as [IncomingMessage, Socket];
  if (statusCode === 200) return socket.setTimeout(0);
  socket.destroy();
  throw new Error(`the proxy answered ${describeStatus(statusCode)}`);
};

const SOCKS_PORT = 1080;

/** The proxy looks the name up, as Tor needs, so that no lookup here gives away where a request goes. */
const socksTunnel: OpenTunnel = async (proxy, host, port) => {
  const { SocksClient } = await import('socks');
  const { username, password } = loginOf(proxy);
  const server = {
    host: unbracketed(proxy.hostname),
    port: Number(proxy.port) || SOCKS_PORT,
    type: proxy.protocol.startsWith('socks4') ? 4 : 5,
    ...(username && { userId: username, password }),
  } as const;
  const { socket } = await SocksClient.createConnection({
    proxy: server,
    command: 'connect',
    destination: { host, port },
  }).catch((error: unknown) => {
    // The library's error holds the proxy's password, so only its words are kept.
    throw Object.assign(new Error(`the SOCKS proxy ${proxy.host} failed: ${messageOf(error)}`), {
      code: codeOf(error),
    });
  });
  return socket;
};

function tunnelled(proxy: URL, secure: buildConnector.connector): buildConnector.connector {
  const open = isSocks(proxy) ? socksTunnel : httpTunnel;
  return (options, done) => {
    const isSecure = options.protocol === 'https:';
    open(proxy, unbracketed(options.hostname), Number(options.port) || (isSecure ? 443 : 80)).then(
      (socket) => (isSecure ? secure({ ...options, httpSocket: socket }, done) : done(null, socket)),
      (error: Error) => done(error, null),
    );
  };
}

export function routeTo(url: URL, source: UrlSettings, lookup: LookupFunction | undefined): Route {
  const named = proxyFor(url, source);
  const proxy = named === undefined ? undefined : new URL(named);
  const rejectUnauthorized = source.verifyTls !== false;
  // Many proxies open a tunnel only to port 443, so a plain request is handed to the proxy itself.
  if (proxy?.protocol === 'http:' && url.protocol === 'http:') {
    const headers = { ...proxyHeaders(proxy), host: url.host };
    return {
      key: 'proxy',
      origin: proxy,
      path: url.origin + url.pathname + url.search,
      headers,
      connector: () => buildConnector({}),
    };
  }
  return {
    key: `${named} ${rejectUnauthorized} ${!lookup}`,
    origin: url,
    path: url.pathname + url.search,
    headers: {},
    connector(http2) {
      const options = { rejectUnauthorized, allowH2: http2, ...(lookup && { lookup }) };
      return proxy ? tunnelled(proxy, buildConnector(options)) : buildConnector(options);
    },
  };
}
