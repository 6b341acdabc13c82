import { execFileSync, spawn } from 'node:child_process';
import { once } from 'node:events';
import { mkdirSync, openSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import ava from 'ava';
import { statuses } from '../../dist/service/status.js';
import { httpServer } from '../support/servers.js';
import { site } from '../support/site.js';
import { ADDED, eventually, ids, MAIN, workspace } from '../support/workspace.js';

// A limit of 0 on the size of files has the kernel refuse every write, as on a full disk.
const test = process.platform === 'linux' ? ava : ava.skip;
const setDiskFull = ({ pid }, isFull) =>
  execFileSync('prlimit', [`--pid=${pid}`, `--fsize=${isFull ? 0 : 'unlimited'}:`]);

const typesIn = ({ requests }) => requests.filter(({ body }) => body).map(({ body }) => JSON.parse(body).type);
const watch = (hook, schedule = 'every second') => ({
  schedule,
  source: { file: 'a.json' },
  filters: [ADDED],
  notify: [{ webhook: hook.url }],
});

test('a full disk shows in the health, the status and the list, stops the heartbeat, and is announced once', async (t) => {
  const [hook, monitor] = [await httpServer(t), await httpServer(t)];
  const { child, api, write, json, output } = await site(
    t,
    { 'a.json': ids(1), 'subscriptions/a.yaml': watch(hook), 'subscriptions/b.yaml': watch(hook) },
    { heartbeat: { url: `${monitor.url}secret-path`, every: '200ms' } },
  );
  await eventually(() => hook.requests.length === 2 && monitor.requests.length);
  t.like(monitor.requests[0], { method: 'GET', url: '/secret-path' });
  setDiskFull(child, true);
  write('a.json', ids(1, 2));
  await eventually(() => typesIn(hook).includes('qss.failing') && output.stderr.includes('the heartbeat is held back'));
  const beats = monitor.requests.length;
  t.like(await api('GET', '/health'), { status: 503 });
  const { body } = await api('GET', '/subscriptions/a');
  t.is(body.health, 'failing');
  t.regex(body.error, /cannot write to the store: EFBIG/);
  await eventually(async () =>
    (await json('list', '--json')).subscriptions.every(({ health }) => health === 'failing'),
  );
  t.is(monitor.requests.length, beats);

  setDiskFull(child, false);
  await eventually(() => hook.requests.filter(({ body }) => body.includes('"id":2')).length === 2);
  await eventually(() => monitor.requests.length > beats && typesIn(hook).includes('qss.recovered'));
  t.like(await api('GET', '/health'), { status: 200 });
  t.deepEqual(
    typesIn(hook).filter((type) => type !== 'qss.alert'),
    ['qss.failing', 'qss.recovered'],
  );
  t.false(output.stderr.includes('secret-path'));
});

test('an alert that is accepted on a full disk is not sent again', async (t) => {
  let daemon;
  const hook = await httpServer(t, () => (setDiskFull(daemon.child, true), {}));
  daemon = await site(t, { 'a.json': ids(1), 'subscriptions/a.yaml': watch(hook, 'manual') });
  await daemon.api('POST', '/subscriptions/a/poll');
  await eventually(() => daemon.output.stderr.includes('cannot deliver'));
  await daemon.api('POST', '/subscriptions/a/poll');
  await eventually(() => daemon.output.stderr.split('cannot deliver').length > 2);
  setDiskFull(daemon.child, false);
  await daemon.api('POST', '/subscriptions/a/poll');
  await eventually(async () => (await daemon.api('GET', '/subscriptions/a')).body.waiting === 0);
  t.deepEqual(typesIn(hook), ['qss.alert']);
});

test('runs from cron on a full disk fail, send no heartbeat, and announce it at the third', async (t) => {
  const [hook, monitor] = [await httpServer(t), await httpServer(t)];
  const { dir, out } = workspace(t, {
    'a.json': [],
    'subscriptions/a.yaml': watch(hook),
    'config/qss.yaml': { heartbeat: monitor.url },
  });
  await out('run', '--once');
  mkdirSync(join(dir, 'tmp'));
  const options = { cwd: dir, env: { ...process.env, TMPDIR: join(dir, 'tmp') }, stdio: 'ignore' };
  const runs = [];
  for (let n = 0; n < 4; n++) {
    const [code] = await once(
      spawn('prlimit', ['--fsize=0', process.execPath, MAIN, 'run', '--once'], options),
      'exit',
    );
    runs.push([code, hook.requests.length]);
  }
  t.deepEqual(runs, [
    [1, 0],
    [1, 0],
    [1, 1],
    [1, 1],
  ]);
  t.deepEqual([typesIn(hook), monitor.requests.length], [['qss.failing'], 1]);
});

test('the heartbeat goes on while a source fails, and stops for an alert that nobody got', async (t) => {
  const [hook, monitor] = [await httpServer(t, () => ({ status: 410 })), await httpServer(t)];
  const { qss, out, write } = workspace(t, {
    'subscriptions/a.yaml': watch(hook),
    'config/qss.yaml': { heartbeat: monitor.url },
  });
  t.like(await qss('run', '--once'), { code: 1 });
  t.is(monitor.requests.length, 1);
  write('a.json', ids(1));
  t.regex((await qss('run', '--once')).stderr, /the heartbeat is held back: a: its alerts do not arrive/);
  await out('alerts', '--discard');
  await out('run', '--once');
  t.is(monitor.requests.length, 2);
});

test('the heartbeat stops when nothing is polled, and for failures that nobody is told of', async (t) => {
  const monitor = await httpServer(t);
  const { qss, write } = workspace(t, { 'config/qss.yaml': { heartbeat: monitor.url } });
  const run = async () => (await qss('run', '--once')).stderr;
  t.regex(await run(), /the heartbeat is held back: no subscription is enabled/);
  write('subscriptions/a.yaml', { schedule: 'every hour', source: { file: 'a.json' }, alertAfterFailures: 2 });
  t.notRegex(await run(), /held back/);
  t.regex(await run(), /held back: a: its polls fail, and it has no destination/);
  t.is(monitor.requests.length, 1);

  const hook = await httpServer(t);
  const told = { schedule: 'every hour', source: { file: 'a.json' }, notify: [{ webhook: hook.url }] };
  write('subscriptions/a.yaml', { ...told, alertAfterFailures: 2 });
  for (let n = 0; n < 2; n++) t.notRegex(await run(), /held back/);
  t.deepEqual(typesIn(hook), ['qss.failing']);

  write('subscriptions/a.yaml', { ...told, enabled: false });
  write('subscriptions/follower.yaml', { history: 'a', filters: [{ on: 'added' }] });
  t.regex(await run(), /held back: no subscription is enabled/);
  t.is(monitor.requests.length, 3);
});

test("a daemon's status says when a poll is long overdue", async (t) => {
  const place = workspace(t, {
    'a.json': [],
    'subscriptions/a.yaml': { schedule: 'every 10 minutes', source: { file: 'a.json' } },
  });
  await place.out('poll');
  const later = place.open({ now: () => Date.now() + 3_600_000 });
  t.like(await statuses({ ...later, uptime: 1000 }), [{ health: 'ok' }]);
  t.regex((await statuses({ ...later, uptime: 3_600_000 }))[0].error, /is overdue/);
});

test('a daemon whose log is on the full disk goes on, and logs again afterwards', async (t) => {
  const hook = await httpServer(t);
  const { dir, write } = workspace(t, { 'a.json': [], 'subscriptions/a.yaml': watch(hook) });
  const log = write('log', '');
  const descriptor = openSync(log, 'a');
  const child = spawn(process.execPath, [MAIN, 'run', '--port', '0'], {
    cwd: dir,
    stdio: ['ignore', descriptor, descriptor],
  });
  t.teardown(() => child.kill('SIGKILL'));
  await eventually(() => readFileSync(log, 'utf8').includes('the page is at'));
  setDiskFull(child, true);
  await eventually(() => hook.requests.length);
  setDiskFull(child, false);
  await eventually(() => readFileSync(log, 'utf8').includes('works again'));
  t.deepEqual(await once((child.kill(), child), 'exit'), [0, null]);
});
