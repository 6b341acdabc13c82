import { readdirSync, readFileSync } from 'node:fs';
import type { AddressInfo } from 'node:net';
import { extname } from 'node:path';
import rateLimit from '@fastify/rate-limit';
import fastify, { type FastifyInstance } from 'fastify';
import { codeOf, WorkError } from '../oem/errors.js';
import { MINUTE } from '../oem/time.js';
import type { Serve } from '../service/daemon.js';
import { Manager } from '../service/manager.js';
import { Workers } from '../service/workers.js';
import { Keys, strangeness, tokenOf } from './access.js';
import { addApi } from './api.js';
import { metricsOf } from './metrics.js';

const PAGE = new URL('../web/', import.meta.url);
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
  const { http } = daemon.context.workspace.settings;
  const { host, port } = { ...http, port: chosen ?? http.port };
  const workers = new Workers(2);
  const app = fastify({ bodyLimit: http.bodySize, forceCloseConnections: true, requestTimeout: MINUTE });
  await app.register(rateLimit, { global: false, max: http.requestsPerMinute, timeWindow: MINUTE });
  app.addHook('onRequest', app.rateLimit());
  app.addHook('onRequest', async (request, reply) => {
    const error = strangeness(request.headers, daemon.context.workspace.settings.http);
    reply.headers(HEADERS);
    if (error) return reply.code(403).send({ error });
  });
  app.setNotFoundHandler((_, reply) =>
    reply.code(404).send({ error: 'there is no such route; /api/openapi.json lists them' }),
  );
  const access = await tokenOf(daemon.context);
  addApi(app, {
    daemon,
    manager: new Manager(daemon),
    workers,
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
      await workers.abort();
    },
  };
};
