import { once } from 'node:events';
import { mkdirSync, mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { createServer } from 'node:http';
import type { AddressInfo } from 'node:net';
import { tmpdir } from 'node:os';
import { dirname, join } from 'node:path';
import { text } from 'node:stream/consumers';
import { subjectOf } from '../../notify/content/subject.js';
import { parseMessage } from '../../notify/message.js';
import { DAY, SECOND } from '../../oem/time.js';
import { openWorkspace } from '../open.js';
import { poll } from '../polling/poll.js';
import type { Runtime } from '../runtime.js';
import { Shop } from './shop.js';

const DAYS = 90;

function settings(host: string, live: boolean): Record<string, string> {
  // The past is polled without its filters, so that it sends nothing.
  const filters = (lines: string): string => (live ? `filters:\n${lines}notify: [receiver]\n` : '');
  return {
    'config/qss.yaml': `channels:\n  receiver: { webhook: 'http://${host}/hook' }\nhttp:\n  allow: { private: ['${host}'] }\n`,
    'subscriptions/shop.yaml': `# A shop's products, as JSON.
schedule: every 5 seconds
source: { url: 'http://${host}/products.json' }
keys: { products: sku }
${filters(`  - { name: price drop, on: changed, fields: [price], where: new < old }
  - { name: new product, on: added }
  # Only a history can answer this one.
  - name: lowest in 90 days
    on: changed
    fields: [price]
    where: new < lowest(90 days)
`)}`,
    'subscriptions/news.yaml': `# The shop's feed.\nschedule: every 15 seconds\nsource: { url: 'http://${host}/news.rss' }\n${filters('  - { on: added, fields: [title] }\n')}`,
    'subscriptions/regions.yaml': `# One fetch for each region, merged into one multidimensional history.
schedule: every 30 seconds
source:
  url: http://${host}/{region}/prices.json
  dimensions: { region: [eu, us] }
keys: { products: sku }
`,
  };
}

/** A temporary workspace on a local shop with a past. The shop, and its webhook receiver, last as long as the process. */
export async function startDemo(
  warn: (message: string) => void,
  received: (subject: string) => void,
): Promise<Runtime> {
  const start = Date.now() - DAYS * DAY;
  const shop = new Shop(start);
  const server = createServer((request, response) => {
    const page = shop.page(request.url ?? '');
    if (page) response.writeHead(200, { 'content-type': page.type }).end(page.text);
    else if (request.url !== '/hook') response.writeHead(404).end();
    else
      void text(request)
        .then((body) => received(subjectOf(parseMessage(body))))
        .then(
          () => response.end(),
          () => response.writeHead(400).end(),
        );
  });
  await once(server.listen(0, '127.0.0.1'), 'listening');
  const dir = mkdtempSync(join(tmpdir(), 'qss-demo-'));
  process.on('exit', () => rmSync(dir, { recursive: true, force: true }));
  const open = (live: boolean): Runtime => {
    for (const [file, content] of Object.entries(
      settings(`127.0.0.1:${(server.address() as AddressInfo).port}`, live),
    )) {
      mkdirSync(dirname(join(dir, file)), { recursive: true });
      writeFileSync(join(dir, file), content);
    }
    return openWorkspace(dir, { warn });
  };
  const past = open(false);
  for (let at = start; at < start + DAYS * DAY; at += DAY) {
    await Promise.all(past.workspace.load().subscriptions.map((subscription) => poll(past, subscription, { at })));
    shop.step(at);
  }
  setInterval(() => shop.step(Date.now()), 8 * SECOND);
  return open(true);
}
