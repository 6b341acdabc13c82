// Each case yields rows: what was measured, qss's figure, the figure that it is held against, and the most that the ratio may be.
import assert from 'node:assert/strict';
import { execFileSync, spawnSync } from 'node:child_process';
import { once } from 'node:events';
import { copyFileSync, readdirSync, readFileSync, statSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { create } from 'jsondiffpatch';
import { diff } from '../dist/diff/diff.js';
import { Doem } from '../dist/doem/doem.js';
import { parseJson } from '../dist/oem/json.js';
import { openWorkspace } from '../dist/service/open.js';
import { poll } from '../dist/service/polling/poll.js';
import { createPollThreads, Executor } from '../dist/service/polling/executor.js';
import { backlog } from './backlog.mjs';
import { record, shopPage } from './data.mjs';
import { questions } from './questions.mjs';
import { folder, medians, memoryOf, quantile, serve, startQss, time, timeProcess, timeQss } from './support.mjs';
import { unaided } from './unaided.mjs';

const records = (count) => Array.from({ length: count }, (_, id) => record(id));
const manual = (file, more) => ({ schedule: 'manual', source: { file }, ...more });
const clean = (work) => () => (globalThis.gc?.(), time(work));
const READ_AND_PARSE = `const fs = require('fs'), dir = process.argv[1];
  for (const file of fs.readdirSync(dir)) try { JSON.parse(fs.readFileSync(dir + '/' + file, 'utf8')); } catch {}`;

function sizeOf(dir) {
  return readdirSync(dir, { recursive: true }).reduce(
    (sum, file) => sum + (statSync(join(dir, file)).isFile() ? statSync(join(dir, file)).size : 0),
    0,
  );
}

function parses(file) {
  try {
    return JSON.parse(readFileSync(file, 'utf8')) !== undefined;
  } catch {
    return false;
  }
}

/** As the daemon has it, with threads for heavy polls. */
function asDaemon(dir) {
  const runtime = openWorkspace(dir);
  const threads = createPollThreads(runtime);
  return { ...runtime, threads, executor: new Executor(runtime.store, { threads }) };
}

async function heads(dir) {
  const { store } = openWorkspace(dir);
  return Promise.all((await store.names()).map((name) => store.head(name)));
}

async function imported(history) {
  const { dir, label, key, files } = history;
  const workspace = folder({ 'subscriptions/a.yaml': manual('a.json', { keys: { [label]: key } }) });
  const took = await timeQss(workspace, 'import', 'a', dir);
  assert.equal((await heads(workspace))[0].polls, (history.readable ??= files.filter(parses).length));
  return { workspace, took };
}

async function* importing({ fires }) {
  const [ours, theirs] = await medians(
    5,
    async () => (await imported(fires)).took,
    () => timeProcess(process.execPath, ['-e', READ_AND_PARSE, fires.dir]),
  );
  yield { work: `import of ${fires.title}`, ours, against: 'read and JSON.parse', theirs, most: 2 };
}

async function* size({ fires }) {
  const repository = folder();
  const git = (args, input) =>
    execFileSync('git', ['-C', repository, ...args], { input, stdio: ['pipe', 'ignore', 'ignore'] });
  git(['init']);
  const commits = fires.files.flatMap((file, n) => {
    const bytes = readFileSync(file);
    return [
      Buffer.from(
        `commit refs/heads/main\ncommitter a <a@example.com> ${n} +0000\ndata 0\nM 644 inline a.json\ndata ${bytes.length}\n`,
      ),
      bytes,
    ];
  });
  git(['fast-import'], Buffer.concat(commits));
  git(['gc', '--aggressive']);
  const packs = join(repository, '.git/objects/pack');
  const ours = sizeOf(join((await imported(fires)).workspace, 'snapshots')) / 1e6;
  const theirs =
    statSync(
      join(
        packs,
        readdirSync(packs).find((file) => file.endsWith('.pack')),
      ),
    ).size / 1e6;
  yield {
    work: `stored history of ${fires.title}`,
    unit: 'MB',
    ours,
    against: 'git gc --aggressive',
    theirs,
    ...(fires.real ? { limit: 2.5 } : { most: 1 }),
  };
}

function eachVersion(texts, parse, compare) {
  for (const text of texts) {
    let document;
    try {
      document = parse(text);
    } catch {
      continue;
    }
    compare(document);
  }
}

async function* diffing({ kev, fires }) {
  for (const { title, files, label, key } of [kev, fires]) {
    const texts = files.map((file) => readFileSync(file, 'utf8'));
    const [ours, theirs] = await medians(
      3,
      clean(() => {
        const doem = new Doem();
        let inferred;
        eachVersion(texts, parseJson, (document) => {
          const edit = diff(doem, document, { keys: { [label]: key } }, inferred);
          ({ inferred } = edit);
          doem.apply({ at: doem.times.length, ...edit });
        });
        assert(doem.annotated.length > texts.length / 2);
      }),
      clean(() => {
        const peer = create({ objectHash: (object, index) => object[key] ?? `$${index}` });
        let before = {};
        eachVersion(texts, JSON.parse, (document) => peer.diff(before, (before = document)));
      }),
    );
    yield { work: `parse, diff and annotate ${title}`, ours, against: 'JSON.parse and jsondiffpatch', theirs, most: 1 };
  }
}

async function* scaling() {
  const versions = (count) => {
    const next = [
      record(count),
      ...records(count - 1).map((each, n) => (n % 100 === 50 ? { ...each, price: -1 } : each)),
    ];
    return [records(count), next].map((list) => JSON.parse(JSON.stringify(list)));
  };
  const differ = (count, rules) => {
    const [[before, after], doem] = [versions(count), new Doem()];
    doem.apply({ at: 0, ...diff(doem, before, rules) });
    assert.equal(diff(doem, after, rules).ops.filter(([kind]) => kind === 'updNode').length, count / 100);
    return clean(() => diff(doem, after, rules));
  };
  const [before, after] = versions(10_000);
  const theirs = await time(() => create({ objectHash: ({ id }) => id }).diff(before, after));
  for (const [how, rules] of Object.entries({ declared: { keys: { item: 'id' } }, inferred: {} })) {
    const [small, large] = await medians(15, differ(10_000, rules), differ(100_000, rules));
    yield { work: `diff of 10,000 records, key ${how}`, ours: small, against: 'jsondiffpatch', theirs, most: 0.01 };
    yield {
      work: `diff of 100,000 records, key ${how}`,
      ours: large,
      against: 'that of 10,000',
      theirs: small,
      most: 12,
    };
  }
}

async function* once200() {
  const list = records(500);
  let [round, text] = [0, ''];
  const server = await serve((_, response) =>
    response.writeHead(200, { 'content-type': 'application/json' }).end(text),
  );
  const change = () => (text = JSON.stringify(list.with(7, { ...list[7], price: -++round })).replaceAll('},', '},\n'));
  const urls = Array.from({ length: 200 }, (_, n) => server.url + n);
  const dir = folder({
    ...Object.fromEntries(
      urls.map((url, n) => [
        `subscriptions/s${n}.yaml`,
        { schedule: 'manual', source: { url }, quietFirst: true, filters: [{ on: 'changed' }] },
      ]),
    ),
    'urls.yaml': urls.map((url) => `url: ${url}\n`).join('---\n'),
  });
  const files = ['urls', 'config', 'cache', 'hooks'].flatMap((name) => [`--${name}`, join(dir, `${name}.yaml`)]);
  const runs = [() => (change(), timeQss(dir, 'run', '--once'))];
  if (spawnSync('urlwatch', ['--version']).status === 0)
    runs.push(() => (change(), timeProcess('urlwatch', files, { env: { ...process.env, HOME: dir } })));
  await medians(1, ...runs);
  const [ours, theirs] = await medians(5, ...runs);
  server.close();
  for (const { state } of await heads(dir)) assert.equal(state.recent.length, 5);
  yield { work: 'run --once, 200 sources of 50 KB', ours, against: 'urlwatch', theirs, most: 1 };
}

const FILTERS = {
  Chorel: { chorel: 'select R.id, NV from db.item R, R.price<upd at T to NV> where T > t[-1]' },
  MQL: { mql: 'select K, B from db.item <P>, [d=t[-1]]<P>.price A, [d=t[0]]<P>.price B, <P>.id K where A != B' },
};

/** A subscription to 200 records after so many polls, each of which changed one and replaced another. */
async function aged(polls, filter) {
  const dir = folder({ 'subscriptions/a.yaml': manual('a.json', { keys: { item: 'id' }, filters: [filter] }) });
  const [list, runtime] = [records(200), asDaemon(dir)];
  let n = 0;
  const change = () => {
    list[++n % 100] = { ...list[n % 100], price: -n };
    list[100 + (n % 100)] = record(200 + n);
    writeFileSync(join(dir, 'a.json'), JSON.stringify(list));
  };
  const step = async () => {
    const { alerts } = await poll(runtime, runtime.workspace.subscription('a'));
    if (n > 1) assert.equal(alerts[0].rows.length, 1);
  };
  const live = () => (change(), time(step));
  while (n < polls) await live();
  return { live, fresh: () => (change(), timeQss(dir, 'poll', 'a')) };
}

async function* ageing() {
  for (const [language, filter] of Object.entries(FILTERS)) {
    const [young, old] = [await aged(100, filter), await aged(10_000, filter)];
    if (language === 'Chorel') {
      const [ours, theirs] = await medians(7, old.fresh, young.fresh);
      yield { work: 'Chorel poll after 10,000 polls, new process', ours, against: 'after 100', theirs, most: 1.5 };
    }
    // The head is sealed at about every 125th poll, so the mean is over two such cycles, and those polls count.
    let [ours, theirs] = [0, 0];
    for (let n = 0; n < 250; n++) {
      ours += (await old.live()) / 250;
      theirs += (await young.live()) / 250;
    }
    yield { work: `${language} poll after 10,000 polls, running`, ours, against: 'after 100', theirs, most: 1.5 };
  }
}

/** A subscription to the file that has had its first poll, and the function that times another. */
async function resting(file, open, timed) {
  const filters = [{ on: 'added' }, ...(timed ? [{ chorel: 'select t[0] where t[0] > t[-1]' }] : [])];
  const dir = folder({ 'subscriptions/a.yaml': manual('a.json', { quietFirst: true, filters }) });
  copyFileSync(file, join(dir, 'a.json'));
  const runtime = open(dir);
  const subscription = runtime.workspace.subscription('a');
  await poll(runtime, subscription);
  const again = (options) =>
    time(async () => assert.equal((await poll(runtime, subscription, options)).alerts.length, Number(timed)));
  return { store: runtime.store, again };
}

/** Gives the function that tells how long the store's last commit took. */
function timeCommits(store) {
  let took = 0;
  const begin = store.begin.bind(store);
  store.begin = async (...args) => {
    const transaction = await begin(...args);
    const commit = transaction.commit.bind(transaction);
    return Object.assign(transaction, {
      commit: async (change) => {
        let done;
        took = await time(async () => (done = await commit(change)));
        return done;
      },
    });
  };
  return () => took;
}

async function* unchanged({ kev }) {
  const file = kev.files.at(-1);
  const text = readFileSync(file, 'utf8');
  const pushed = { bytes: readFileSync(file) };
  const [plain, given, timed, handedOver] = [
    await resting(file, asDaemon, false),
    await resting(file, asDaemon, false),
    await resting(file, openWorkspace, true),
    await resting(file, asDaemon, true),
  ];
  const [plainCommit, givenCommit, timedCommit] = [plain, given, timed].map(({ store }) => timeCommits(store));
  const polls = {
    'as a file': async () => (await plain.again()) - plainCommit(),
    'as bytes that have been downloaded': async () => (await given.again({ pushed })) - givenCommit(),
    'with an alert that depends on the time, in one thread': async () => (await timed.again()) - timedCommit(),
    // Its commit is made in another thread, and is taken to last as long as the one just timed.
    'with that alert, handed to another thread': async () => (await handedOver.again()) - timedCommit(),
  };
  const [theirs, ...ours] = await medians(301, () => time(() => JSON.parse(text)), ...Object.values(polls));
  for (const [i, how] of Object.keys(polls).entries())
    yield {
      work: `unchanged poll of ${kev.title} ${how}, commit aside`,
      ours: ours[i],
      against: 'JSON.parse',
      theirs,
      most: 1,
    };
}

async function* memory() {
  const subscription = manual('a.json', { quietFirst: true, filters: [{ on: 'changed' }] });
  const dir = folder({
    'a.json': records(1000),
    ...Object.fromEntries(Array.from({ length: 1000 }, (_, n) => [`subscriptions/s${n}.yaml`, subscription])),
  });
  const runtime = openWorkspace(dir);
  const { subscriptions } = runtime.workspace.load();
  const heap = () => (globalThis.gc(), process.memoryUsage().heapUsed / 1e6);
  const empty = heap();
  const after = async (some) => {
    // The first poll ends in a checkpoint, and the second loads it.
    for (const each of some) for (const force of [false, true]) await poll(runtime, each, { force });
    return heap() - empty;
  };
  const [theirs, ours] = [await after(subscriptions.slice(0, 200)), await after(subscriptions.slice(200))];
  assert(runtime.executor.cache.peek(subscriptions.at(-1).name));
  yield {
    work: 'heap with 1,000 histories of 1,000 records',
    unit: 'MB',
    ours,
    against: 'with 200',
    theirs,
    most: 1.1,
  };
}

async function* crowd() {
  const { spreadDelays } = await import('../dist/service/scheduling/spread.js');
  const COUNT = 10_000;
  const list = records(50);
  const starts = [];
  const server = await serve((request, response) => {
    const [n, now] = [Number(request.url.slice(1)), Date.now()];
    starts.push([n, now]);
    // Each source changes at every tenth poll.
    const price = Math.floor((now / 60_000 + (n % 10)) / 10);
    response
      .writeHead(200, { 'content-type': 'application/json' })
      .end(JSON.stringify(list.with(7, { ...list[7], price })));
  });
  const subscription = (n) => [
    `subscriptions/s${n}.yaml`,
    { schedule: 'every minute', source: { url: server.url + n }, quietFirst: true, filters: [{ on: 'changed' }] },
  ];
  const dir = folder({
    'config/qss.yaml': { http: { port: 0 } },
    ...Object.fromEntries(Array.from({ length: COUNT }, (_, n) => subscription(n))),
  });
  const { subscriptions } = openWorkspace(dir).workspace.load();
  const delayOf = spreadDelays(subscriptions);
  const delays = new Map(subscriptions.map((each) => [Number(each.name.slice(1)), delayOf(each)]));
  const daemon = startQss(dir, 'run');
  const seen = () => new Set(starts.map(([n]) => n)).size;
  while (seen() < COUNT) await sleep(1000, assert.equal(daemon.exitCode, null));
  // The first polls make the histories; two whole minutes after them are measured.
  const from = Math.ceil(Date.now() / 60_000) * 60_000;
  await sleep(from + 125_000 - Date.now());
  const peak = memoryOf(daemon, 'VmHWM');
  await once((daemon.kill(), daemon), 'exit');
  server.close();
  const stored = await heads(dir);
  assert.equal(stored.filter(({ polls, state }) => polls >= 3 && !state.failures).length, COUNT);
  assert(stored.filter(({ state }) => state.recent?.length).length >= COUNT / 5);
  const times = new Map([...delays.keys()].map((n) => [n, []]));
  for (const [n, at] of starts) times.get(n).push(at);
  const lags = [...delays].flatMap(([n, delay]) =>
    [from, from + 60_000].map(
      (minute) => (times.get(n).find((at) => at >= minute + delay) ?? Infinity) - minute - delay,
    ),
  );
  yield {
    work: '10,000 subscriptions a minute, a tenth changing: 99% start within',
    ours: quantile(lags, 0.99),
    limit: 2000,
  };
  yield { work: '10,000 subscriptions a minute: peak memory', unit: 'MB', ours: peak, limit: 1000 };
}

async function* startup() {
  const dir = folder();
  await timeQss(dir, 'init');
  await timeQss(dir, 'poll', 'menu');
  const [ours, bare] = await medians(
    15,
    () => timeQss(dir, 'list'),
    () => timeProcess(process.execPath, ['-e', '0']),
  );
  yield { work: 'list, beyond node -e 0', ours: ours - bare, limit: 250 };
}

/** The CPU time of a poll at which a page has changed, its threads and its commit included. */
async function* pages() {
  for (const extract of ['text', 'article', 'product']) {
    const dir = folder({
      'subscriptions/a.yaml': manual('a.html', { source: { file: 'a.html', extract }, filters: [{ on: 'any' }] }),
    });
    const runtime = asDaemon(dir);
    const times = [];
    for (let version = 0; version < 16; version++) {
      writeFileSync(join(dir, 'a.html'), shopPage(version, 500_000));
      const before = process.cpuUsage();
      const { alerts } = await poll(runtime, runtime.workspace.subscription('a'));
      const { user, system } = process.cpuUsage(before);
      if (version) assert.equal(alerts[0].rows.length, extract === 'product' ? 1 : 2);
      if (version) times.push((user + system) / 1000);
    }
    await runtime.threads.close();
    yield {
      work: `CPU for a poll of a changed 500 KB page, extract: ${extract}`,
      ours: quantile(times, 0.5),
      limit: 300,
    };
  }
}

export const CASES = {
  questions,
  unaided,
  pages,
  import: importing,
  diff: diffing,
  scaling,
  once: once200,
  ageing,
  unchanged,
  memory,
  size,
  crowd,
  backlog,
  startup,
};
