import { readdirSync, readFileSync } from 'node:fs';
import type { AddressInfo } from 'node:net';
import { extname } from 'node:path';
import rateLimit from '@fastify/rate-limit';
import fastify, { type FastifyInstance } from 'fastify';
import { BrowseThreads } from '../browse/threads.js';
import { inPackage } from '../config/package.js';
import { codeOf, WorkError } from '../oem/errors.js';
import { MINUTE } from '../oem/time.js';
import type { Serve } from '../service/daemon.js';
import { SubscriptionManager } from '../service/subscriptions/manager.js';
import { foreignRequestFault, Keys, tokenOf } from './access.js';
import { addApi } from './api.js';
import { credentialOf, trustedProxies } from './caller.js';
import { healthCheckOf } from './health.js';
import { metricsOf } from './metrics.js';

const WEB_APP = inPackage('dist/web/');
const TYPES: Readonly<Record<string, string>> = {
  '.html': 'text/html',
  '.js': 'text/javascript',
  '.css': 'text/css',
  '.svg': 'image/svg+xml',
};
const HEADERS = {
  // The editor writes its styles into the page.
  'content-security-policy':
    "default-src 'self'; style-src 'self' 'unsafe-inline'; base-uri 'none'; form-action 'none'; frame-ancestors 'none'",
  'x-content-type-options': 'nosniff',
  'referrer-policy': 'no-referrer',
  'cache-control': 'no-store',
};

/** The web app's files hold no data, so they need no token. */
function addWebApp(app: FastifyInstance): void {
  for (const file of readdirSync(WEB_APP).filter((name) => extname(name) in TYPES)) {
    app.get(file === 'index.html' ? '/' : `/${file}`, { config: { isUnlimited: true } }, (_, reply) =>
      reply.type(`${TYPES[extname(file)]}; charset=utf-8`).send(readFileSync(new URL(file, WEB_APP))),
    );
  }
}

export const serve: Serve = async (daemon, chosen) => {
  const { http } = daemon.runtime.workspace.settings;
  const { host, port } = { ...http, port: chosen ?? http.port };
  const threads = new BrowseThreads(daemon.runtime);
  const app = fastify({
    bodyLimit: http.bodySize,
    forceCloseConnections: true,
    requestTimeout: MINUTE,
    trustProxy: trustedProxies(http),
  });
  const access = await tokenOf(daemon.runtime);
  const keys = new Keys(access.token);
  await app.register(rateLimit, {
    global: false,
    max: http.requestsPerMinute,
    timeWindow: MINUTE,
    keyGenerator: (request) => `${credentialOf(request, keys) ?? 'stranger'} ${request.ip}`,
    allowList: (request) => request.routeOptions.config.isUnlimited === true,
  });
  app.addHook('onRequest', app.rateLimit());
  app.addHook('onRequest', async (request, reply) => {
    const error = foreignRequestFault(request.headers, daemon.runtime.workspace.settings.http);
    reply.headers(HEADERS);
    if (error) return reply.code(403).send({ error });
  });
  app.setNotFoundHandler((_, reply) =>
    reply.code(404).send({ error: 'there is no such route; /api/openapi.json lists them' }),
  );
  addApi(app, {
    daemon,
    manager: new SubscriptionManager(daemon),
    threads,
    keys,
    isHealthy: healthCheckOf(daemon),
    metrics: metricsOf(daemon),
  });
  addWebApp(app);
  await app.listen({ host, port }).catch((error: unknown) => {
    throw codeOf(error) === 'EADDRINUSE'
      ? new WorkError(`port ${port} is in use; http.port or --port chooses another`)
      : error;
  });
  const inUrl = host.includes(':') ? `[${host}]` : host;
  const shown = /^(0\.0\.0\.0|::)$/.test(host) ? '127.0.0.1' : inUrl;
  return {
    ...access,
    url: http.url?.replace(/\/?$/, '/') ?? `http://${shown}:${(app.server.address() as AddressInfo).port}/`,
    async close() {
      await app.close();
      await threads.terminate();
    },
  };
};
