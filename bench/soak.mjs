// Runs the daemon on many subscriptions whose sources and receivers misbehave, and accounts for every alert.
import { once } from 'node:events';
import { setTimeout as sleep } from 'node:timers/promises';
import { parseArgs } from 'node:util';
import { folder, MACHINE, memoryOf, seeded, serve, startQss, timeQss } from './support.mjs';

const option = (value) => ({ type: 'string', default: value });
const { values } = parseArgs({
  options: { subscriptions: option('1000'), minutes: option('10'), period: option('10') },
});
const [count, minutes, period] = [values.subscriptions, values.minutes, values.period].map(Number);
const KEPT = 40;
const random = seeded(1);
let faulty = true;
const faults = { sources: 0, receivers: 0 };

// A record leaves a source only after its alert has arrived, so every record is owed one.
const sources = Array.from({ length: count }, () => ({ first: 0, next: 1, ids: new Map() }));
const SOURCE_FAULTS = [
  (response) => response.writeHead(500).end(),
  (response) => response.writeHead(429, { 'retry-after': '1' }).end(),
  (response) => response.destroy(),
  (response) => response.end(''),
  (response) => response.end('<html><h1>Bad gateway</h1></html>'),
  (response) => response.end('{"error": "busy"}'),
  (response, body) => response.end(body.slice(0, body.length / 2)),
  (response) => random() < 0.1 || response.writeHead(503).end(),
];
let polls = 0;
const origin = await serve((request, response) => {
  const source = sources[request.url.slice(1)];
  polls++;
  if (faulty && random() < 0.5) source.next++;
  while (source.next - source.first > KEPT && source.ids.has(source.first)) source.first++;
  const records = Array.from({ length: source.next - source.first }, (_, i) => ({
    id: source.first + i,
    text: 'x'.repeat(100),
  }));
  const body = JSON.stringify(records);
  response.setHeader('content-type', 'application/json');
  if (!faulty || !source.ids.size || random() > 0.1) return response.end(body);
  SOURCE_FAULTS[faults.sources++ % SOURCE_FAULTS.length](response, body);
});

let [repeats, unowed] = [0, 0];
const doubled = new Set();
const RECEIVER_FAULTS = [
  (response) => response.writeHead(500).end(),
  (response) => response.writeHead(429, { 'retry-after': '1' }).end(),
  (response) => response.destroy(),
  (response, accept) => (accept(), response.destroy()),
  () => {},
];
const receiver = await serve((request, response, body) => {
  const accept = () => {
    const { type, data } = JSON.parse(body);
    if (type !== 'qss.alert') return;
    const { ids, next } = sources[data.subscription.slice(1)];
    for (const { id } of data.rows) {
      if (!(id < next)) unowed++;
      else if (!ids.has(id)) ids.set(id, request.headers['webhook-id']);
      else if (ids.get(id) === request.headers['webhook-id']) repeats++;
      else doubled.add(`${data.subscription} ${id}`);
    }
  };
  if (faulty && random() < 0.15) return RECEIVER_FAULTS[faults.receivers++ % RECEIVER_FAULTS.length](response, accept);
  accept();
  response.end();
});

const dir = folder({
  'config/qss.yaml': {
    http: { port: 0 },
    delivery: { retry: Array(30).fill('1s'), timeout: '2s' },
    limits: { fetchTime: '3s', perHost: 32 },
  },
  ...Object.fromEntries(
    sources.map((_, n) => [
      `subscriptions/s${n}.yaml`,
      {
        schedule: `every ${period}s`,
        source: { url: origin.url + n },
        filters: [{ on: 'added', fields: 'id' }],
        notify: [{ webhook: receiver.url }],
      },
    ]),
  ),
});

let daemon = startQss(dir, 'run');
const memory = [];
for (let n = 0; n < 10; n++) {
  await sleep(minutes * 6000);
  memory.push(memoryOf(daemon));
}
const peak = memoryOf(daemon, 'VmHWM');
const KILLS = 3;
for (let n = 0; n < KILLS; n++) {
  await once((daemon.kill('SIGKILL'), daemon), 'exit');
  daemon = startQss(dir, 'run');
  await sleep(period * 1000 * (1 + random()));
}
faulty = false;
const lost = () => sources.reduce((sum, { next, ids }) => sum + next - ids.size, 0);
for (let waited = 0; lost() && waited < 6 * period + 30; waited++) await sleep(1000);
await sleep(period * 1000);
const [code] = await once((daemon.kill('SIGTERM'), daemon), 'exit');
await timeQss(dir, 'verify');

const owed = sources.reduce((sum, { next }) => sum + next, 0);
console.log(`${count} subscriptions, every ${period} s, for ${minutes} minutes and then ${KILLS} kills; ${MACHINE}
requests to sources    ${polls}, with ${faults.sources} faults
faults of receivers    ${faults.receivers}
records to announce    ${owed}
lost                   ${lost()}
under two ids          ${doubled.size}
never in a source      ${unowed}
repeated under one id  ${repeats}
memory by tenths, MB   ${memory.join(' ')} (peak ${peak})`);
process.exit(lost() || doubled.size || unowed || peak >= 512 || code ? 1 : 0);
