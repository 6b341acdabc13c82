// One worker on a PostgreSQL that holds very many subscriptions: what its start, an edit and a poll cost.
import { once } from 'node:events';
import { createInterface } from 'node:readline';
import { setTimeout as sleep } from 'node:timers/promises';
import { openWorkspace } from '../dist/service/open.js';
import { poll } from '../dist/service/polling/poll.js';
import { cpuOf, folder, MAIN, memoryOf, serve, start, time } from './support.mjs';

const DAY = 86_400_000;

/** Each has a history, a copy of one that was really polled a day ago, and so each is overdue. */
async function fill({ url, query }, source, count) {
  const settings = (name) => ({
    schedule: 'every hour',
    source: { url: source + name },
    keys: { item: 'id' },
    filters: [{ on: 'removed' }],
  });
  const dir = folder({ 'config/qss.yaml': { store: url }, 'subscriptions/s0.yaml': settings('s0') });
  const runtime = openWorkspace(dir);
  await poll(runtime, runtime.workspace.subscription('s0'), { at: Date.now() - DAY });
  const names = `(select 's' || n as name from generate_series(1, ${count - 1}) n) names`;
  const text = JSON.stringify(JSON.stringify(settings('NAME')));
  await query(`
    insert into qss.heads select names.name, version, polls, first_poll, last_poll, first_entry, next_entry, checkpoints,
      until_checkpoint, due, state from qss.heads, ${names};
    insert into qss.log select names.name, number, at, entry from qss.log, ${names};
    insert into qss.subscriptions
      select 'subscriptions/' || name || '.yaml', replace('${text}', 'NAME', name), '{}', 1 from qss.heads;
    update qss.revision set number = 1`);
  await query('vacuum analyze');
  await query('checkpoint');
  return { runtime, settings };
}

export async function crowd(postgres, count, seconds, records) {
  const database = await postgres.database();
  const source = await serve((_, response) => response.end(JSON.stringify(records())));
  const { runtime, settings } = await fill(database, source.url, count);
  const dir = folder({ 'config/qss.yaml': { store: database.url, http: false, limits: { perHost: 1000 } } });
  const worker = start(process.execPath, ['--max-old-space-size=16000', MAIN, '-C', dir, 'run'], {
    stdio: ['ignore', 'pipe', 'inherit'],
  });
  const lines = createInterface({ input: worker.stdout });
  let polls = 0;
  lines.on('line', (line) => (polls += Number(line.includes('"changes"'))));
  const logged = (text) => new Promise((resolve) => lines.on('line', (line) => line.includes(text) && resolve()));
  const starting = await time(() => logged('"changes"'));
  const sample = async () => ({
    polls,
    time: performance.now(),
    database: cpuOf(postgres.pid),
    worker: cpuOf(worker.pid),
    wal: (await database.query("select (pg_current_wal_lsn() - '0/0')::float8 as wal"))[0].wal,
  });
  const before = await sample();
  await sleep(seconds * 1000);
  const after = await sample();
  const editing = await time(() =>
    Promise.all([
      logged('reloaded s1"'),
      runtime.registry.write('subscriptions/s1.yaml', JSON.stringify({ ...settings('s1'), quietFirst: true })),
    ]),
  );
  const each = (key) => (after[key] - before[key]) / (after.polls - before.polls);
  const result = {
    'start, s': +(starting / 1000).toFixed(1),
    'edit, s': +(editing / 1000).toFixed(1),
    'peak, MB': memoryOf(worker, 'VmHWM'),
    'polls a second': Math.round(1000 / each('time')),
    'worker CPU, ms': +each('worker').toFixed(1),
    'database CPU, ms': +each('database').toFixed(1),
    'WAL, bytes': Math.round(each('wal')),
  };
  await once((worker.kill(), worker), 'exit');
  await runtime.store.close();
  source.close();
  return result;
}
