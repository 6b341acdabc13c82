// Who is calling, and so whose requests count against one rate.
import type { FastifyRequest } from 'fastify';
import type { Settings } from '../config/schema.js';
import type { Keys } from './access.js';
import type { Route } from './route.js';

declare module 'fastify' {
  interface FastifyContextConfig {
    readonly access?: Route['access'] | undefined;
    /** The route costs next to nothing and needs no token, so strangers must not be able to use it up. */
    readonly isUnlimited?: boolean;
  }
}

/** The subscription in a request's path. */
export const nameIn = (request: FastifyRequest): string => (request.params as { name?: string }).name ?? '';

/** Names the token, or the key for this route, that a request holds. Returns undefined for a stranger's. */
export function credentialOf(request: FastifyRequest, keys: Keys): string | undefined {
  if (keys.isToken(request.headers.authorization)) return 'token';
  const { access = 'public' } = request.routeOptions.config;
  const { key } = request.query as { key?: unknown };
  return access !== 'public' && keys.isKey(key, access, nameIn(request)) ? `${access} ${nameIn(request)}` : undefined;
}

/** The proxies whose X-Forwarded-For is believed. With `http.url` there is one, which is mostly on this machine. */
export function trustedProxies({ proxies, url }: Settings['http']): string[] | false {
  const trusted = proxies ?? (url === undefined ? [] : ['loopback']);
  return trusted.length ? [...trusted] : false;
}
