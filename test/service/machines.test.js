import { readFileSync, rmSync } from 'node:fs';
import { join } from 'node:path';
import ava from 'ava';
import { onceADay, startPostgres } from '../support/postgres.js';
import { httpServer } from '../support/servers.js';
import { allowing, serving, site, TOKEN } from '../support/site.js';
import { ADDED, eventually, ids, iso, workspace } from '../support/workspace.js';

// One of them restarts the database.
const test = ava.serial;
let postgres;

ava.before(async () => (postgres = await startPostgres()));
ava.after.always(() => postgres?.stop());

const rowsIn = ({ body }) => JSON.parse(body).data.rows?.map(({ id }) => id) ?? [];
const three = (make) => Promise.all([0, 1, 2].map(make));

test('each scheduled poll is committed once, and no alert is lost or renamed by a kill or a restart of the database', async (t) => {
  const { url, query } = await postgres.database();
  const counts = [0, 0, 0, 0];
  let growing = true;
  const source = await httpServer(t, ({ url: path }) => {
    const n = Number(path.slice(1));
    counts[n] += Number(growing);
    return { body: JSON.stringify(Array.from({ length: counts[n] }, (_, i) => ({ id: `${n}-${i}` }))) };
  });
  const accepted = [];
  const receiver = await httpServer(t, (request, _, n) =>
    n % 7 ? (accepted.push(...rowsIn(request)), {}) : { status: 500 },
  );
  const files = counts.map((_, n) => [
    `subscriptions/s${n}.yaml`,
    {
      schedule: 'every 1 second',
      source: { url: source.url + n },
      keys: { item: 'id' },
      filters: [ADDED],
      notify: [{ webhook: receiver.url }],
    },
  ]);
  const workers = await three(() =>
    site(t, Object.fromEntries(files), { store: url, delivery: { retry: Array(20).fill('100ms') } }),
  );
  const progress = async () => {
    const before = [...counts];
    await eventually(() => counts.every((count, n) => count >= before[n] + 3));
  };
  await progress();
  await workers[0].stop('SIGKILL');
  await progress();
  await postgres.restart();
  await progress();
  growing = false;
  const owed = counts.flatMap((count, n) => Array.from({ length: count }, (_, i) => `${n}-${i}`));
  await eventually(() => owed.every((id) => accepted.includes(id)));
  for (const id of owed)
    t.is(
      new Set(
        receiver.requests.filter((request) => rowsIn(request).includes(id)).map(({ headers }) => headers['webhook-id']),
      ).size,
      1,
    );
  for (const worker of workers.slice(1)) t.like(await worker.stop(), { code: 0 });
  t.deepEqual(await query('select name from qss.log group by name, floor(at / 1000) having count(*) > 1'), []);
  await workers[0].out('verify');
});

test("a killed worker's poll resumes, and a frozen one cannot commit over the one that took its place", async (t) => {
  // Side by side, since each waits for a job to expire.
  const interrupted = async (signal) => {
    const { url } = await postgres.database();
    let answerLate;
    const source = await httpServer(t, (_, response, n) => {
      if (n > 1) return { body: '[{"id": "new"}]' };
      answerLate = () => response.end('[{"id": "stale"}]');
      return null;
    });
    const workers = await three((WORKER) => site(t, {}, { store: url }, { WORKER: String(WORKER) }));
    workers[0].write('subscriptions/a.yaml', {
      ...onceADay(10),
      source: { url: `${source.url}\${WORKER}`, timeout: '5m' },
    });
    await eventually(() => answerLate);
    const [first] = workers.splice(Number(source.requests[0].url.slice(1)), 1);
    const [second] = workers;
    first.child.kill(signal);
    const status = async () => (await second.api('GET', '/subscriptions/a')).body;
    await eventually(async () => (await status()).polls === 1);
    if (signal === 'SIGSTOP') {
      answerLate();
      first.child.kill('SIGCONT');
      await eventually(() => first.output.stderr.includes('another process has added'));
    }
    t.like(await status(), { polls: 1, health: 'ok' });
    t.deepEqual(await second.json('show', 'a'), ids('new'));
  };
  await Promise.all(['SIGKILL', 'SIGSTOP'].map(interrupted));
});

test('every worker has the same subscriptions, histories and live alerts', async (t) => {
  const { url } = await postgres.database();
  const receiver = await httpServer(t);
  const settings = { source: { push: true }, keys: { item: 'id' }, filters: [ADDED] };
  const start = (files) => site(t, files, { store: url, ...allowing(receiver) });
  const [a, b, c] = await three(() => start({ 'subscriptions/filed.yaml': settings }));
  const health = async ({ api }, name) => (await api('GET', `/subscriptions/${name}`)).body.health;
  const heard = await c.events();
  await a.api('POST', '/subscriptions', {
    name: 'made',
    ...settings,
    notify: [{ webhook: receiver.url, digest: 'every 1 second' }],
  });
  t.is(await health(b, 'made'), 'new');
  // The third push meets a history that is one poll behind.
  for (const [i, { api }] of [a, b, a].entries())
    t.like((await api('POST', '/subscriptions/made/push', ids(...[0, 1, 2].slice(0, i + 1)))).body.alerts, [
      { rows: ids(i) },
    ]);
  await eventually(() => heard.text.match(/event: alert/g)?.length === 3);
  await eventually(() => receiver.requests.flatMap(({ body }) => JSON.parse(body).data.alerts).length === 3);
  t.like((await c.api('POST', '/subscriptions/made/query', { query: 'select db.item.id' })).body, { total: 3 });
  t.deepEqual(await c.json('show', 'made'), ids(0, 1, 2));

  await b.api('PATCH', '/subscriptions/filed', { enabled: false });
  t.is(
    await health(await start({ 'subscriptions/filed.yaml': settings }), 'filed'),
    'disabled',
    'an unchanged copy overwrites nothing',
  );
  c.write('subscriptions/filed.yaml', { ...settings, quietFirst: true });
  await eventually(async () => (await a.api('GET', '/subscriptions/filed')).body.settings.quietFirst);
  const old = await start({ 'subscriptions/filed.yaml': settings });
  t.true((await old.api('GET', '/subscriptions/filed')).body.settings.quietFirst, 'nor does an earlier one');
  c.write('subscriptions/filed.yaml', 'broken: [');
  await eventually(() => c.output.stderr.includes('filed.yaml'));
  t.is(await health(await start({}), 'filed'), 'new', 'a broken edit stays where it is');
  rmSync(join(c.dir, 'subscriptions/filed.yaml'));
  await eventually(async () => (await a.api('GET', '/subscriptions/filed')).status === 404);
});

test('a worker that cannot load a subscription leaves its polls to the others', async (t) => {
  const { url, query } = await postgres.database();
  const source = await httpServer(t, () => ({ body: '[1]' }));
  const config = { store: url, limits: { polls: 1 } };
  await site(t, {}, config);
  const files = Array.from({ length: 20 }, (_, n) => [
    `subscriptions/s${n}.yaml`,
    { schedule: 'every 24 hours', source: { url: `${source.url}\${KEY}${n}` } },
  ]);
  await site(t, Object.fromEntries(files), config, { KEY: 'k' });
  await eventually(async () => (await query('select from qss.heads where polls > 0')).length === 20);
  t.is(source.requests.length, 20);
});

test('a subscription that is added on a machine with no worker reaches the workers', async (t) => {
  const { url } = await postgres.database();
  const source = await httpServer(t, () => ({ body: '[{"id": 1}]' }));
  const worker = await site(t, {}, { store: url });
  await workspace(t, { 'config/qss.yaml': { store: url } }).out('add', source.url, '--name', 'far');
  await eventually(async () => (await worker.api('GET', '/subscriptions/far')).body.polls > 0);
  t.deepEqual(await worker.json('show', 'far'), ids(1));
});

test('no worker stays with an old version, whatever is broken on its machine', async (t) => {
  const { url } = await postgres.database();
  const source = await httpServer(t, ({ url: path }) => ({ body: JSON.stringify({ path }) }));
  const settings = (path) => ({ schedule: 'every second', source: { url: source.url + path } });
  const start = (variables) => site(t, { 'subscriptions/a.yaml': settings('old') }, { store: url }, variables);
  const [editor, brokenFile, brokenConfig] = await Promise.all([start({ KEY: 'secret' }), start(), start()]);
  brokenFile.write('subscriptions/a.yaml', 'broken: [');
  brokenConfig.write('config/qss.yaml', 'broken: [');
  await eventually(() => [brokenFile, brokenConfig].every(({ output }) => output.stderr.includes('goes on as it was')));
  const polledBy = async ({ api }) =>
    (await api('POST', '/subscriptions/a/poll')).status === 200 && source.requests.at(-1).url;
  editor.write('subscriptions/a.yaml', settings('new'));
  await eventually(() => source.requests.at(-1)?.url === '/new');
  t.deepEqual([await polledBy(brokenFile), await polledBy(brokenConfig)], ['/new', '/new']);
  editor.write('subscriptions/a.yaml', settings('${KEY}'));
  await eventually(() => source.requests.at(-1).url === '/secret');
  t.deepEqual([await polledBy(brokenFile), await polledBy(brokenConfig)], [false, false]);

  await Promise.all([editor, brokenFile, brokenConfig].map(({ stop }) => stop()));
  brokenFile.write('subscriptions/a.yaml', 'broken: [ ');
  t.regex((await brokenFile.qss('move', 'lowdb')).stderr, /moves as the workers ran it/);
  t.regex(readFileSync(join(brokenFile.dir, 'subscriptions/a.yaml'), 'utf8'), /KEY/);
  t.is(readFileSync(join(brokenFile.dir, 'subscriptions/a.yaml.old'), 'utf8'), 'broken: [ ');
});

test('a file that is put back runs again, and a folder that starts empty never deletes', async (t) => {
  const { url } = await postgres.database();
  const settings = { source: { push: true } };
  const place = await site(t, { 'subscriptions/a.yaml': settings, 'subscriptions/b.yaml': settings }, { store: url });
  const until = (worker, names) =>
    eventually(
      async () => `${(await worker.api('GET', '/subscriptions')).body.subscriptions.map(({ name }) => name)}` === names,
    );
  const remove = (name) => rmSync(join(place.dir, `subscriptions/${name}.yaml`));
  remove('a');
  await until(place, 'b');
  place.write('subscriptions/a.yaml', settings);
  await until(place, 'a,b');
  await place.stop();
  ['a', 'b'].forEach(remove);
  const again = await serving(place);
  place.write('subscriptions/c.yaml', settings);
  await eventually(async () => (await again.api('GET', '/subscriptions/c')).status === 200);
  t.is((await again.api('GET', '/subscriptions')).body.total, 3);
});

test('a poll by hand passes its edit on, and a broken edit lapses under a later one', async (t) => {
  const config = { 'config/qss.yaml': { store: (await postgres.database()).url } };
  const source = await httpServer(t, ({ url }) => ({ body: JSON.stringify({ url }) }));
  const variables = {};
  const [here, there] = [workspace(t, config, variables), workspace(t, config)];
  const polled = async ({ write, out }, path) => {
    if (path) write('subscriptions/a.yaml', { schedule: 'manual', source: { url: source.url + path } });
    await out('poll', 'a');
    return source.requests.at(-1).url;
  };
  t.deepEqual([await polled(here, '1'), await polled(there)], ['/1', '/1']);
  t.is(await polled(here, '${UNSET}'), '/1');
  t.is(await polled(there, '3'), '/3');
  variables.UNSET = 'two';
  t.deepEqual([await polled(here), await polled(here, '4'), await polled(there)], ['/3', '/4', '/4']);
});

test('of two machines that add one name at once, one is refused', async (t) => {
  const config = { 'config/qss.yaml': { store: (await postgres.database()).url } };
  // Neither is answered until both have looked at the names.
  const source = await httpServer(t, (_, response) => {
    void eventually(() => source.requests.length > 1).then(() => response.end('[1]'));
  });
  const added = await Promise.all(
    ['x', 'y'].map((path) => workspace(t, config).qss('add', source.url + path, '--name', 'a')),
  );
  t.deepEqual(added.map(({ code }) => code).sort(), [0, 2]);
});

test('workers share the token that the first one made', async (t) => {
  const config = { 'config/qss.yaml': { store: (await postgres.database()).url } };
  const [a, b] = [await serving(workspace(t, config)), await serving(workspace(t, config))];
  const authorization = `Bearer ${readFileSync(join(a.dir, 'snapshots/.token'), 'utf8').trim()}`;
  t.like(await b.api('GET', '/subscriptions', undefined, { authorization }), { status: 200 });
});

test('a workspace moves to PostgreSQL and back, with its histories and unsent alerts', async (t) => {
  let status = 500;
  const receiver = await httpServer(t, () => ({ status }));
  const settings = {
    schedule: 'manual',
    source: { file: 'a.json' },
    keys: { item: 'id' },
    filters: [ADDED],
    notify: [{ webhook: receiver.url }],
  };
  const files = {
    'config/qss.yaml': `# Mine.\nhttp: { token: ${TOKEN} }\ndelivery: { retry: [1h, 1h] }\n`,
    'subscriptions/a.yaml': settings,
  };
  const place = workspace(t, files, { DATABASE: (await postgres.database()).url });
  const { write, qss, out, dir } = place;
  const poll = (n) => (
    write('a.json', ids(...Array.from({ length: n * 500 }, (_, i) => `\0${i}`))),
    qss('poll', 'a', '--at', iso(n))
  );
  const all = () => Promise.all([out('export', 'a'), out('alerts', '--json')]);
  for (const n of [1, 2]) await poll(n);
  const before = await all();
  t.regex(await out('move', '${DATABASE}'), /1 history, with 2 polls and 2 unsent alerts/);
  t.regex(readFileSync(join(dir, 'config/qss.yaml'), 'utf8'), /^# Mine.*store: \$\{DATABASE\}/s);
  t.deepEqual(await all(), before);

  await poll(3);
  const { api, stop } = await serving(place);
  await api('POST', '/subscriptions', { name: 'made', source: { push: true } });
  t.regex((await qss('move', 'lowdb', '--replace')).stderr, /stop it first/);
  await stop();
  const after = await all();
  t.regex((await qss('move', 'lowdb')).stderr, /--replace/);
  await out('move', 'lowdb', '--replace');
  t.deepEqual(await all(), after);
  t.regex(await out('list'), /made/);
  rmSync(join(dir, 'subscriptions/made.yaml'));
  t.regex((await qss('move', '${DATABASE}')).stderr, /made.yaml.*--replace/);
  await out('move', '${DATABASE}', '--replace');
  t.notRegex(await out('list'), /made/);
  status = 200;
  const failed = receiver.requests.length;
  await out('poll', 'a');
  t.deepEqual(
    receiver.requests.slice(failed).map((request) => rowsIn(request).length),
    [500, 500, 500],
  );
  t.is(receiver.requests[failed].headers['webhook-id'], receiver.requests[0].headers['webhook-id']);
});

test('a database that cannot be reached is named, without its password', async (t) => {
  const { url } = await postgres.database();
  const { code, stderr } = await workspace(t, {
    'config/qss.yaml': { store: url.replace(':password@', ':sesame1@') },
  }).qss('list');
  t.is(code, 1);
  t.regex(stderr, /the store at postgres:\/\/127.*authentication failed/);
  t.notRegex(stderr, /sesame/);
});
