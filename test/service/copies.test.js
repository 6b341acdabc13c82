// Workspaces that are copied: by qss backup, by cp, and by git.
import { execFile } from 'node:child_process';
import { cpSync, existsSync, readdirSync, readFileSync, statSync } from 'node:fs';
import { join } from 'node:path';
import { promisify } from 'node:util';
import test from 'ava';
import { parse } from 'yaml';
import { copyStored } from '../../dist/service/histories/copy.js';
import { verify } from '../../dist/service/histories/verify.js';
import { sending } from '../support/sending.js';
import { httpServer } from '../support/servers.js';
import { site } from '../support/site.js';
import { ADDED, eventually, ids, workspace } from '../support/workspace.js';

const run = promisify(execFile);
const large = (n) => `${n}`.padEnd(3000, 'x');
const idsIn = ({ requests }) => requests.flatMap(({ body }) => JSON.parse(body).data.rows.map(({ id }) => id));

test('a backup of a busy daemon verifies, and owes exactly the alerts that had not been sent', async (t) => {
  let count = 0;
  let isGrowing = true;
  const source = await httpServer(t, () => ({
    body: JSON.stringify(Array.from({ length: (count += Number(isGrowing)) }, (_, n) => ({ id: large(n) }))),
  }));
  const hook = await httpServer(t, ({ url }) => ({ status: url === '/down' && isGrowing ? 503 : 200 }));
  const daemon = await site(t, {
    'subscriptions/a.yaml': {
      schedule: 'every second',
      source: { url: source.url },
      filters: [ADDED],
      notify: [{ webhook: hook.url }],
    },
    'subscriptions/b.yaml': { history: 'a', filters: [ADDED], notify: [{ webhook: `${hook.url}down` }] },
  });
  await eventually(() => count > 2);
  const copy = join(workspace(t).dir, 'new', 'copy');
  t.regex(await daemon.out('backup', copy), /^Copied 1 history, with \d+ polls and \d+ unsent alerts/);
  t.is(statSync(copy).mode & 0o077, 0);
  await daemon.stop();
  isGrowing = false;
  await daemon.out('-C', copy, 'verify');
  hook.requests.length = 0;
  await daemon.out('-C', copy, 'poll');
  t.deepEqual(
    idsIn({ requests: hook.requests.filter(({ url }) => url === '/down') }),
    Array.from({ length: count }, (_, n) => large(n)),
  );
  for (const taken of [copy, 'snapshots/inner', '.']) t.like(await daemon.qss('backup', taken), { code: 2 });
});

test('a copy is sound at whichever of its reads a poll and a delivery come', async (t) => {
  for (let moment = 0, isPast = false; !isPast; moment++) {
    const hook = await httpServer(t, (_, __, n) => ({ status: n === 1 ? 410 : 200 }));
    const { step, flush, open } = sending(t, [{ webhook: hook.url }]);
    await step(ids(large(1)));
    await step(ids(large(1), large(2)));
    const { store } = open();
    let reads = 0;
    const interrupted =
      (owner, method) =>
      async (...args) => {
        if (reads++ === moment) await flush().then(() => step(ids(large(1), large(2), large(3))));
        return owner[method](...args);
      };
    const from = {
      head: interrupted(store, 'head'),
      read: interrupted(store, 'read'),
      blobs: (name) => ({ keys: interrupted(store.blobs(name), 'keys'), get: interrupted(store.blobs(name), 'get') }),
    };
    const { store: to } = workspace(t).open();
    const { polls, state } = await copyStored({ store: from, name: 'watch' }, { store: to, name: 'watch' });
    t.like(await verify(to, 'watch'), { polls, faults: [] });
    const isKept = (await to.blobs('watch').keys()).some((key) => key.startsWith('undelivered-'));
    t.true(isKept || state.outbox.length === 2, `the alert that was given up is lost at read ${moment}`);
    isPast = reads <= moment;
  }
});

test('a backup leaves a damaged history out, and says so', async (t) => {
  const settings = { schedule: 'manual', source: { file: 'a.json' } };
  const { out, qss, write, dir } = workspace(t, {
    'a.json': ids(1),
    'subscriptions/a.yaml': settings,
    'subscriptions/b.yaml': settings,
  });
  await out('poll');
  write('snapshots/a/head.json', 'junk');
  const { code, stderr } = await qss('backup', 'copy');
  t.is(code, 1);
  t.regex(stderr, /left out a: .* is damaged/);
  t.is(await out('-C', join(dir, 'copy'), 'verify'), 'b: sound, 1 poll\n');
});

test('a plain copy of a running workspace is not held up by its locks', async (t) => {
  const source = await httpServer(t, (_, __, n) => (n === 1 ? null : { body: '[{"id": 1}]' }));
  const { start, dir, json } = workspace(t, {
    'subscriptions/a.yaml': { schedule: 'manual', source: { url: source.url } },
  });
  const original = start('poll', 'a');
  await eventually(() => source.requests.length);
  const copy = workspace(t).dir;
  cpSync(dir, copy, { recursive: true, preserveTimestamps: true });
  t.like(await json('-C', copy, 'poll', 'a', '--json'), { status: 'changed' });
  t.is(original.child.exitCode, null);
});

/** A repository with a workspace, and jobs that run the manual's recipe on it, each in a clone of its own. */
async function repository(t, hook) {
  const manual = readFileSync(new URL('../../docs/operations.md', import.meta.url), 'utf8');
  const steps = parse(/```yaml\n(# \.github[^]*?)```/.exec(manual)[1]).jobs.poll.steps;
  const [pollStep, keepStep] = steps.slice(-2).map((step) => step.run);
  const first = workspace(t, {
    'subscriptions/a.yaml': {
      schedule: 'manual',
      source: { file: 'a.json' },
      filters: [ADDED],
      notify: [{ webhook: hook.url }],
    },
  });
  const origin = workspace(t).dir;
  const shell = (cwd, script) => run('bash', ['-ec', script], { cwd, env: { ...process.env, origin } });
  await shell(
    first.dir,
    'git init -q --bare -b main $origin; git init -q -b main; git add .; git -c user.name=a -c user.email=a@example.com commit -qm a; git push -q $origin main',
  );
  return async (records, settings = '') => {
    const place = workspace(t);
    await shell(place.dir, `git clone -q ${settings} $origin .`);
    place.write('a.json', records);
    return {
      ...place,
      poll: () => place.start(...pollStep.replace('npx qss ', '').split(' ')),
      keep: (change = (script) => script) => shell(place.dir, change(keepStep)),
      locks: () =>
        existsSync(join(place.dir, 'snapshots/a/locks')) ? readdirSync(join(place.dir, 'snapshots/a/locks')) : [],
    };
  };
}

for (const isOldRecipe of [false, true])
  test(`a cancelled CI job costs no alert${isOldRecipe ? ', even if its lock has been committed' : ''}`, async (t) => {
    const hook = await httpServer(t, (_, __, n) => (n === 1 ? null : {}));
    const checkOut = await repository(t, hook);
    const cancelled = await checkOut(ids(large(1)));
    const job = cancelled.poll();
    await eventually(() => hook.requests.length);
    await job.stop('SIGKILL');
    // Every job runs on another machine.
    const [claim] = cancelled.locks();
    const folder = join(cancelled.dir, 'snapshots/a/locks');
    await run('mv', [join(folder, claim), join(folder, claim.replace(/\.\w+/, '.0ther000').replace(/\.\d+$/, ''))]);
    await cancelled.keep(isOldRecipe ? (script) => script.replace(/^rm .*/m, '') : undefined);

    const next = await checkOut(ids(large(1), 2), '-c core.autocrlf=true');
    t.is(next.locks().length, Number(isOldRecipe));
    t.like(await next.poll().done, { code: 0, stderr: '' });
    await next.keep();
    t.deepEqual(idsIn(hook), [large(1), large(1), 2]);
    t.deepEqual((await checkOut([])).locks(), []);
  });

test('shelved alerts that git has given carriage returns are still sent', async (t) => {
  const hook = await httpServer(t);
  const { step, flush, dir, write, out } = sending(t, [{ webhook: hook.url }]);
  await step(ids(large(1)));
  for (const file of ['head.json', ...readdirSync(join(dir, 'snapshots/watch/shelf')).map((key) => `shelf/${key}`)])
    write(`snapshots/watch/${file}`, readFileSync(join(dir, 'snapshots/watch', file), 'utf8').replaceAll('\n', '\r\n'));
  await out('verify');
  await flush();
  t.deepEqual(idsIn(hook), [large(1)]);
});
