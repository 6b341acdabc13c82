// Which proxy a request goes by, if any.
import { unescape } from 'node:querystring';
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

export const isSocks = ({ protocol }: URL): boolean => protocol.startsWith('socks');

/** The login in a proxy's URL, decoded. */
export function loginOf({ username, password }: URL): { username: string; password: string } {
  return { username: unescape(username), password: unescape(password) };
}
