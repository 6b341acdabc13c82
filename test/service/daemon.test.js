import { rmSync, symlinkSync } from 'node:fs';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import test from 'ava';
import { Daemon } from '../../dist/service/daemon.js';
import { runOnce } from '../../dist/service/once.js';
import { httpServer, mailServer } from '../support/servers.js';
import { ADDED, day, eventually, ids, workspace } from '../support/workspace.js';

const hits = ({ requests }, path) => requests.filter(({ url }) => url === path).length;
const everySecond = (url, more) => ({ schedule: 'every second', source: { url }, ...more });

/** A daemon in this process, on a clock that the test can set. */
async function running(t, place, clock = { shift: 0 }) {
  const events = [];
  const note = (kind) => (name, detail) => events.push({ kind, name, detail });
  const daemon = new Daemon(place.open({ now: () => Date.now() + clock.shift }), {
    polled: note('polled'),
    failed: note('failed'),
  });
  t.teardown(() => daemon.stop());
  await daemon.start();
  return { daemon, events, polls: (name) => events.filter((event) => event.kind === 'polled' && event.name === name) };
}

test.serial('settings reload on a change and on SIGHUP, and a broken edit keeps the last good version', async (t) => {
  const source = await httpServer(t, () => ({ body: '[1]' }));
  const { start, write, dir } = workspace(t, {
    'subscriptions/a.yaml': everySecond(`${source.url}one`),
    'real.yaml': everySecond(`${source.url}x`),
  });
  const { child, output, stop } = start('run', '--port', '0');
  await eventually(() => hits(source, '/one'));
  write('subscriptions/a.yaml', everySecond(`${source.url}two`));
  await eventually(() => hits(source, '/two'));
  for (const [file, message] of [
    ['subscriptions/a.yaml', 'a goes on as it was'],
    ['config/qss.yaml', 'all goes on as it was'],
  ]) {
    write(file, 'schedule: [');
    await eventually(() => output.stderr.includes(message));
    const before = hits(source, '/two');
    await eventually(() => hits(source, '/two') > before);
  }
  // An edit behind a link is no event in the folder.
  symlinkSync(join(dir, 'real.yaml'), join(dir, 'subscriptions/b.yaml'));
  rmSync(join(dir, 'config'), { recursive: true });
  await eventually(() => hits(source, '/x'));
  write('real.yaml', everySecond(`${source.url}y`));
  child.kill('SIGHUP');
  await eventually(() => hits(source, '/y'));
  t.regex(output.stdout, /"reloaded b"/, 'the other one is not read again');
  rmSync(join(dir, 'subscriptions/a.yaml'));
  await eventually(() => output.stdout.includes('a is no longer polled'));
  t.is((await stop()).code, 0);
});

test.serial('the log is JSON Lines, with no secret in it', async (t) => {
  const source = await httpServer(t, ({ url }) =>
    url.startsWith('/echo') ? { body: JSON.stringify(ids(url)) } : { status: 403 },
  );
  const files = {
    'subscriptions/a.yaml': everySecond(`${source.url}echo/\${KEY}`, {
      filters: [ADDED],
      notify: [{ webhook: `${source.url}hook/sesame3` }],
    }),
    'subscriptions/b.yaml': everySecond(`${source.url.replace('//', '//me:sesame4@')}?api_key=sesame2`),
  };
  const { output, stop } = workspace(t, files, { KEY: 'sesame1' }).start('run', '--port', '0', '--log-level', 'debug');
  await eventually(() => output.stderr.includes('could not send') && output.stderr.includes('cannot read'));
  const { stdout, stderr } = await stop();
  t.notRegex(stdout + stderr, /sesame/);
  const lines = (stdout + stderr)
    .trim()
    .split('\n')
    .map((line) => JSON.parse(line));
  t.like(
    lines.find(({ rows }) => rows),
    { level: 'info', subscription: 'a', filter: 'added', rows: ids('/echo/${KEY}') },
  );
});

test.serial('a runaway query, a huge document and silent sources stall no other subscription', async (t) => {
  let count = 0;
  const source = await httpServer(t, ({ url }) =>
    url.startsWith('/silent') ? null : { body: JSON.stringify(ids(++count)) },
  );
  const hook = await httpServer(t);
  const chorel = 'select A from db.item A, db.item B, db.item C, db.item D where A + B + C + D < 0';
  const place = workspace(t, {
    'config/qss.yaml': { limits: { polls: 1, queryTime: '6s' } },
    'numbers.json': [...Array(1000).keys()],
    'huge.json': ids(...Array(100_000).keys()),
    'subscriptions/a1.yaml': everySecond(`${source.url}silent1`),
    'subscriptions/a2.yaml': { schedule: 'every hour', source: { file: 'numbers.json' }, filters: [{ chorel }] },
    'subscriptions/a3.yaml': { schedule: 'every hour', source: { file: 'huge.json' } },
    'subscriptions/quick.yaml': everySecond(source.url, { filters: [ADDED], notify: [{ webhook: hook.url }] }),
  });
  const { polls } = await running(t, place);
  await eventually(() => hook.requests.length);
  t.is(polls('a2').length, 0);
  await eventually(() => polls('a2').length && polls('a3').length);
  t.regex(polls('a2')[0].detail.errors[0], /limits\.queryTime/);
  t.is(polls('a3')[0].detail.summary.added, 100_000);
});

test.serial('after a sleep there is one poll, and after a step back the polls go on, in order', async (t) => {
  const clock = { shift: 0 };
  const file = { source: { file: 'a.json' } };
  const place = workspace(t, {
    'a.json': [1],
    'subscriptions/a.yaml': { schedule: 'every second', ...file },
    'subscriptions/b.yaml': { schedule: 'every 1000 days', ...file },
  });
  const { polls } = await running(t, place, clock);
  const twoMore = (before = polls('a').length) => eventually(() => polls('a').length >= before + 2);
  await twoMore();
  clock.shift = 10_000 * 86_400_000;
  await twoMore();
  t.is(polls('b').length, 2);
  clock.shift = 0;
  await twoMore();
  const times = polls('a').map(({ detail }) => detail.at);
  t.true(times.every((time, i) => i === 0 || time > times[i - 1]));
});

test.serial('one digest a day gathers several subscriptions, across restarts', async (t) => {
  const mail = await mailServer(t);
  const subscription = (file) => ({ schedule: 'manual', source: { file }, filters: [ADDED], notify: 'me' });
  const place = workspace(t, {
    'config/qss.yaml': {
      smtp: { url: mail.url, from: 'q@example.com' },
      timezone: 'UTC',
      channels: { me: { email: 'me@example.com', digest: 'every day at 8am' } },
    },
    'subscriptions/a.yaml': subscription('a.json'),
    'subscriptions/b.yaml': subscription('b.json'),
  });
  const hour = (n) => day(1) + n * 3_600_000;
  const pollAt = (n, name, id) => {
    place.write(`${name}.json`, ids(id));
    const runtime = place.open({ now: () => hour(n) });
    return runOnce(runtime, [runtime.workspace.subscription(name)], {});
  };
  await pollAt(1, 'a', 'first');
  await pollAt(2, 'b', 'second');
  await pollAt(7, 'a', 'third');
  t.is(mail.messages.length, 0);
  await pollAt(9, 'a', 'fourth');
  await pollAt(10, 'a', 'fourth');
  t.deepEqual(
    mail.messages.map(({ subject, text }) => [subject, text.match(/first|second|third|fourth/g)]),
    [['3 alerts from a, b', ['first', 'third', 'second']]],
  );
  await running(t, place, { shift: hour(32) - 500 - Date.now() });
  await eventually(() => mail.messages.length === 2);
  t.regex(mail.messages[1].text, /fourth/);
});

test.serial('a second daemon in one folder says so', async (t) => {
  const source = await httpServer(t, () => ({ body: '[1]' }));
  const { start } = workspace(t, {
    'subscriptions/a.yaml': everySecond(source.url),
    'config/qss.yaml': { http: false },
  });
  const first = start('run');
  await eventually(() => source.requests.length > 1);
  const second = start('run');
  await eventually(() => second.output.stderr.includes('is working in this folder'));
  t.is(first.output.stderr, '');
});

test.serial("a step of ten years in the machine's own clock does not stall the daemon", async (t) => {
  const clock = workspace(t);
  const preload = fileURLToPath(new URL('../support/stepping-clock.cjs', import.meta.url));
  const { start, open } = workspace(
    t,
    { 'a.json': [1], 'subscriptions/a.yaml': { schedule: 'every second', source: { file: 'a.json' } } },
    { NODE_OPTIONS: `-r ${preload}`, CLOCK_FILE: clock.write('clock', '0') },
  );
  const daemon = start('run', '--port', '0');
  const { store } = open();
  const offset = 3650 * 86_400_000;
  await eventually(async () => (await store.head('a')).polls > 1);
  clock.write('clock', String(offset));
  await eventually(async () => (await store.head('a')).lastPoll > Date.now() + offset / 2);
  t.like(await daemon.stop(), { code: 0 });
});
