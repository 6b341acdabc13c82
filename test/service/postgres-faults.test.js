import { spawn } from 'node:child_process';
import { chmodSync } from 'node:fs';
import { createConnection } from 'node:net';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import ava from 'ava';
import { freePort } from '../support/ports.js';
import { startPostgres } from '../support/postgres.js';
import { httpServer } from '../support/servers.js';
import { site } from '../support/site.js';
import { ADDED, eventually, ids, workspace } from '../support/workspace.js';

const test = ava.serial;
let postgres;

ava.before(async () => (postgres = await startPostgres()));
ava.after.always(() => postgres?.stop());

const CLOCK = fileURLToPath(new URL('../support/stepping-clock.cjs', import.meta.url));
const watch = (hook) => ({
  schedule: 'every second',
  source: { file: 'a.json' },
  filters: [ADDED],
  notify: [{ webhook: hook.url }],
});
const sentBy = ({ requests }) => requests.map(({ body }) => JSON.parse(body).data.rows[0].id);

/** PgBouncer in session mode, with no setting but its addresses. Resolves once it listens. */
async function startBouncer(t, databaseUrl, port) {
  const { dir, write } = workspace(t);
  chmodSync(dir, 0o755);
  const users = write('users', '"postgres" "password"\n');
  const settings = write(
    'pgbouncer.ini',
    `[databases]\n* = host=127.0.0.1 port=${new URL(databaseUrl).port}\n[pgbouncer]\nlisten_addr = 127.0.0.1\nlisten_port = ${port}\nunix_socket_dir =\nauth_file = ${users}\n`,
  );
  const env = { PATH: `${process.env.PATH}:/usr/sbin` };
  const child = spawn('pgbouncer', [...(process.getuid() === 0 ? ['-u', 'nobody'] : []), settings], {
    env,
    stdio: 'ignore',
  });
  t.teardown(() => child.kill('SIGKILL'));
  await eventually(
    () =>
      new Promise((resolve) => {
        const socket = createConnection(port, '127.0.0.1', () => (socket.destroy(), resolve(true))).on('error', () =>
          resolve(false),
        );
      }),
  );
}

test('a worker waits for a database that is down, and works through PgBouncer', async (t) => {
  const [{ url }, hook, port] = [await postgres.database(), await httpServer(t), await freePort()];
  const { start, out } = workspace(t, {
    'a.json': ids(1),
    'subscriptions/a.yaml': watch(hook),
    'config/qss.yaml': { store: url.replace(/:\d+\//, `:${port}/`), http: false },
  });
  const worker = start('run');
  await eventually(() => worker.output.stderr.includes('qss waits for it'));
  await startBouncer(t, url, port);
  await eventually(() => hook.requests.length);
  t.regex(await out('verify'), /^a: sound/);
  t.like(await worker.stop(), { code: 0 });
});

test('a worker does not wait for a database that refuses it', async (t) => {
  const { url } = await postgres.database();
  for (const store of [url.replace(':password@', ':wrong@'), `${url}_missing`])
    t.like(await workspace(t, { 'config/qss.yaml': { store } }).qss('run'), { code: 1 });
});

test('after a clock that was a day ahead, polls and retries go on, once for each polling time', async (t) => {
  const { url, query } = await postgres.database();
  let status = 503;
  const hook = await httpServer(t, () => ({ status }));
  const files = { 'a.json': ids(1), 'subscriptions/a.yaml': watch(hook) };
  const config = { store: url, delivery: { retry: ['1h'] } };
  const clock = workspace(t).write('clock', '86400000');
  const ahead = workspace(
    t,
    { ...files, 'config/qss.yaml': config },
    { NODE_OPTIONS: `-r ${CLOCK}`, CLOCK_FILE: clock },
  );
  await ahead.out('poll');
  status = 200;
  const started = Date.now();
  const workers = await Promise.all([0, 1].map(() => site(t, { ...files, 'a.json': ids(1, 2) }, config)));
  const polls = async () => (await query('select polls from qss.heads'))[0].polls;
  await eventually(async () => hook.requests.length === 3 && (await polls()) > 5);
  t.deepEqual(sentBy(hook), [1, 1, 2]);
  t.true((await polls()) <= 3 + (Date.now() - started) / 1000);
  t.regex(workers.map(({ output }) => output.stderr).join(), /ahead of the clock/);
});

test('a command that is silent for longer than a worker may be still commits', async (t) => {
  const { url } = await postgres.database();
  let command;
  const source = await httpServer(t, () => {
    command.child.kill('SIGSTOP');
    setTimeout(() => command.child.kill('SIGCONT'), 17_000);
    return { body: '[{"id": 1}]' };
  });
  const { start } = workspace(t, {
    'subscriptions/a.yaml': { schedule: 'manual', source: { url: source.url } },
    'config/qss.yaml': { store: url },
  });
  command = start('poll', 'a');
  t.like(await command.done, { code: 0, stderr: '' });
});

test('a database that takes no writes makes the worker unhealthy, and a short spell is not announced', async (t) => {
  const [{ url, query }, hook] = [await postgres.database(), await httpServer(t)];
  const { api, write } = await site(t, { 'a.json': ids(1), 'subscriptions/a.yaml': watch(hook) }, { store: url });
  await eventually(() => hook.requests.length);
  await eventually(async () => (await api('GET', '/subscriptions/a')).body.waiting === 0);
  for (const isReadOnly of [true, false]) {
    await query(`alter system set default_transaction_read_only = ${isReadOnly}`);
    await query('select pg_reload_conf()');
    await eventually(async () => (await api('GET', '/health')).status === (isReadOnly ? 503 : 200));
    t.like((await api('GET', '/subscriptions/a')).body, { health: isReadOnly ? 'failing' : 'ok' });
  }
  write('a.json', ids(1, 2));
  await eventually(() => hook.requests.length > 1);
  t.deepEqual(sentBy(hook), [1, 2]);
});

test('a rename from a machine without the file reaches the worker, and a backup is a workspace of its own', async (t) => {
  const [{ url }, hook] = [await postgres.database(), await httpServer(t)];
  const worker = await site(t, { 'a.json': ids(1), 'subscriptions/a.yaml': watch(hook) }, { store: url });
  await eventually(() => hook.requests.length);
  const other = workspace(t, { 'config/qss.yaml': { store: url } });
  await other.out('rename', 'a', 'b');
  worker.write('a.json', ids(1, 2));
  await eventually(() => hook.requests.length > 1);
  await worker.out('backup', 'copy');
  await worker.stop();
  t.deepEqual(sentBy(hook), [1, 2]);
  const copy = join(worker.dir, 'copy');
  t.like((await worker.json('-C', copy, 'list', '--json')).subscriptions, [{ name: 'b', health: 'ok' }, undefined]);
  await worker.out('-C', copy, 'move', (await postgres.database()).url);
  t.deepEqual(await worker.json('-C', copy, 'show', 'b'), ids(1, 2));
});
