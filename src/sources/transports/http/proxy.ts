// The way to a server: direct or by a proxy.
import type { LookupFunction } from 'node:net';
import { Agent, type Dispatcher, ProxyAgent } from 'undici';
import { isLoopback } from '../../../oem/loopback.js';
import type { UrlSettings } from './settings.js';

const variable = (name: string): string | undefined =>
  process.env[name] || process.env[name.toUpperCase()] || undefined;

/** The source's own proxy, else the one that the environment names for hosts other than this machine. */
export function proxyFor({ protocol, hostname, host }: URL, { proxy }: UrlSettings): string | undefined {
  if (proxy !== undefined && proxy !== true) return proxy || undefined;
  const exempt = (variable('no_proxy') ?? '')
    .toLowerCase()
    .split(/[\s,]+/)
    .map((entry) => entry.replace(/^\*?\./, ''))
    .some((entry) => entry === '*' || [hostname, host].some((name) => name === entry || name.endsWith(`.${entry}`)));
  if (exempt || isLoopback(hostname)) return undefined;
  const named = variable(`${protocol.slice(0, -1)}_proxy`);
  return named && (named.includes('://') ? named : `http://${named}`);
}

const dispatchers = new Map<string, Dispatcher>();

export function dispatcherFor(url: URL, source: UrlSettings, lookup?: LookupFunction): Dispatcher {
  const uri = proxyFor(url, source);
  const tls = { rejectUnauthorized: source.verifyTls !== false };
  const key = `${uri} ${tls.rejectUnauthorized} ${!lookup}`;
  // `proxyTunnel` is off because many proxies open a tunnel only to port 443.
  const create = (): Dispatcher =>
    uri
      ? new ProxyAgent({ uri, proxyTunnel: false, requestTls: tls })
      : new Agent({ connect: { ...tls, ...(lookup && { lookup }) } });
  const dispatcher = dispatchers.get(key) ?? create();
  dispatchers.set(key, dispatcher);
  return dispatcher;
}
