// Several workers on one PostgreSQL: how many polls they make, what each costs the database, and how soon work resumes.
import { once } from 'node:events';
import { setTimeout as sleep } from 'node:timers/promises';
import { parseArgs } from 'node:util';
import { onceADay, startPostgres } from '../test/support/postgres.js';
import { crowd } from './crowd.mjs';
import { cpuOf, folder, MACHINE, MAIN, memoryOf, serve, start, startQss } from './support.mjs';

const options = { seconds: { type: 'string', default: '15' }, subscriptions: { type: 'string' } };
const { seconds, subscriptions } = parseArgs({ options }).values;
const SUBSCRIPTIONS = 1000;
const ANSWER_TIME = 900;
const postgres = await startPostgres();

let version = 0;
const records = () =>
  Array.from({ length: 50 }, (_, id) => ({ id, name: `Record ${id} `.repeat(7), value: id ? id : version++ }));

async function until(condition) {
  while (!(await condition())) await sleep(100);
}

function startWorkers(count, store, files) {
  const config = { store, http: false, limits: { polls: 32, perHost: 1000 } };
  return Array.from({ length: count }, () => startQss(folder({ ...files, 'config/qss.yaml': config }), 'run'));
}

const stopAll = (workers) => Promise.all(workers.map((worker) => worker.kill('SIGKILL') && once(worker, 'exit')));

async function throughput(count, alerting = false) {
  const { url, query } = await postgres.database();
  const source = await serve((_, response) => setTimeout(() => response.end(JSON.stringify(records())), ANSWER_TIME));
  const receiver = await serve((_, response) => response.end());
  const files = Array.from({ length: SUBSCRIPTIONS }, (_, i) => [
    `subscriptions/s${i}.yaml`,
    {
      schedule: 'every 5 seconds',
      source: { url: source.url + i },
      keys: { item: 'id' },
      filters: [{ on: alerting ? 'changed' : 'removed' }],
      notify: [{ webhook: receiver.url }],
    },
  ]);
  const workers = startWorkers(count, url, Object.fromEntries(files));
  const sample = async () => {
    const [row] =
      await query(`select coalesce(sum(polls), 0)::float8 as polls, count(*)::int as heads, (pg_current_wal_lsn() - '0/0')::float8 as wal,
      (pg_relation_size('qss.log') + pg_indexes_size('qss.log'))::float8 as log, avg(pg_column_size(h.*))::int as head from qss.heads h`);
    return {
      ...row,
      time: performance.now(),
      database: cpuOf(postgres.pid),
      workers: workers.reduce((sum, { pid }) => sum + cpuOf(pid), 0),
    };
  };
  // First polls store whole documents, so they are left out.
  await until(async () => (await sample().catch(() => ({}))).heads === SUBSCRIPTIONS);
  const before = await sample();
  await sleep(seconds * 1000);
  const after = await sample();
  const each = (key) => (after[key] - before[key]) / (after.polls - before.polls);
  const result = {
    'polls a second': Math.round(1000 / each('time')),
    'worker CPU, ms': +each('workers').toFixed(1),
    'database CPU, ms': +each('database').toFixed(1),
    'WAL, bytes': Math.round(each('wal')),
    'log, bytes': Math.round(each('log')),
    'head, bytes': after.head,
    'worker, MB': memoryOf(workers[0]),
  };
  await stopAll(workers);
  source.close();
  receiver.close();
  return result;
}

async function resumption(signal) {
  const { url } = await postgres.database();
  const askers = [];
  const source = await serve(
    (request, response) => askers.push(Number(request.url.slice(1))) > 1 && response.end('[1]'),
  );
  const files = {
    'config/qss.yaml': { store: url, http: false },
    'subscriptions/a.yaml': { ...onceADay(8), source: { url: `${source.url}\${WORKER}` } },
  };
  const workers = [0, 1, 2].map((WORKER) =>
    start(process.execPath, [MAIN, '-C', folder(files), 'run'], { env: { ...process.env, WORKER } }),
  );
  await until(() => askers.length);
  workers[askers[0]].kill(signal);
  const started = performance.now();
  await until(() => askers.length > 1);
  const took = (performance.now() - started) / 1000;
  await stopAll(workers.filter(({ signalCode }) => !signalCode));
  source.close();
  return took.toFixed(1);
}

const results = {};
if (subscriptions) {
  console.log(
    `One worker; sources of 5 KB that answer at once with one value changed; ${MACHINE}. Costs are for one poll.`,
  );
  for (const count of subscriptions.split(',')) results[count] = await crowd(postgres, Number(count), seconds, records);
  console.table(results);
} else {
  console.log(
    `${SUBSCRIPTIONS} sources of 5 KB that answer in ${ANSWER_TIME} ms with one value changed; ${MACHINE}. Costs are for one poll.`,
  );
  for (const count of [1, 2, 4]) results[count] = await throughput(count);
  results['1, each poll with an alert'] = await throughput(1, true);
  console.table(results);
  const [killed, frozen] = await Promise.all(['SIGKILL', 'SIGSTOP'].map(resumption));
  console.log(`A poll resumes ${killed} s after its worker is killed, and ${frozen} s after it is frozen.`);
}
await postgres.stop();
