import { readdirSync, readFileSync } from 'node:fs';
import type { AddressInfo } from 'node:net';
import { extname } from 'node:path';
import rateLimit from '@fastify/rate-limit';
import fastify, { type FastifyInstance } from 'fastify';
import { codeOf, WorkError } from '../oem/errors.js';
import { MINUTE } from '../oem/time.js';
import type { Serve } from '../service/daemon.js';
import { inPackage } from '../config/package.js';
import { Manager } from '../service/subscriptions/manager.js';
import { Threads } from '../service/threads/pool.js';
import { Keys, strangeness, tokenOf } from './access.js';
import { addApi } from './api.js';
import { metricsOf } from './metrics.js';

const PAGE = inPackage('dist/web/');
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

/** The page holds no data, so it needs no token. */
function addPage(app: FastifyInstance): void {
  for (const file of readdirSync(PAGE).filter((name) => extname(name) in TYPES)) {
    app.get(file === 'index.html' ? '/' : `/${file}`, (_, reply) =>
      reply.type(`${TYPES[extname(file)]}; charset=utf-8`).send(readFileSync(new URL(file, PAGE))),
    );
  }
}

export const serve: Serve = async (daemon, chosen) => {
  const { http } = daemon.runtime.workspace.settings;
  const { host, port } = { ...http, port: chosen ?? http.port };
  const threads = new Threads(2);
  const app = fastify({ bodyLimit: http.bodySize, forceCloseConnections: true, requestTimeout: MINUTE });
  await app.register(rateLimit, { global: false, max: http.requestsPerMinute, timeWindow: MINUTE });
  app.addHook('onRequest', app.rateLimit());
  app.addHook('onRequest', async (request, reply) => {
    const error = strangeness(request.headers, daemon.runtime.workspace.settings.http);
    reply.headers(HEADERS);
    if (error) return reply.code(403).send({ error });
  });
  app.setNotFoundHandler((_, reply) =>
    reply.code(404).send({ error: 'there is no such route; /api/openapi.json lists them' }),
  );
  const access = await tokenOf(daemon.runtime);
  addApi(app, {
    daemon,
    manager: new Manager(daemon),
    threads,
    keys: new Keys(access.token),
    metrics: metricsOf(daemon),
  });
  addPage(app);
  await app.listen({ host, port }).catch((error: unknown) => {
    throw codeOf(error) === 'EADDRINUSE'
      ? new WorkError(`port ${port} is in use; http.port or --port chooses another`)
      : error;
  });
  const shown = /^(0\.0\.0\.0|::)$/.test(host) ? '127.0.0.1' : host.includes(':') ? `[${host}]` : host;
  return {
    ...access,
    url: http.url?.replace(/\/?$/, '/') ?? `http://${shown}:${(app.server.address() as AddressInfo).port}/`,
    async close() {
      await app.close();
      await threads.abort();
    },
  };
};
