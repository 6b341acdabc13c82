// A read that ends at a past time, and the index and the checkpoints that make it cheap.
import { cpSync, readdirSync, readFileSync, rmSync, statSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import test from 'ava';
import { fold, isChangeSet } from '../../dist/doem/log.js';
import { NOTHING } from '../../dist/oem/change.js';
import { toDocument } from '../../dist/oem/document.js';
import { changeLog } from '../../dist/service/histories/change-log.js';
import { viewsOf } from '../../dist/service/histories/load-views.js';
import { foldUntil } from '../../dist/service/histories/retention.js';
import { snapshotOf } from '../../dist/service/histories/snapshot.js';
import { verify } from '../../dist/service/histories/verify.js';
import { HeadFile } from '../../dist/store/head.js';
import { LowdbStore } from '../../dist/store/lowdb.js';
import { Database } from '../../dist/store/postgres/database.js';
import { PostgresStore } from '../../dist/store/postgres/store.js';
import { withFault } from '../support/faults.js';
import { noise, readerOf, storeEntries, textUpdates } from '../support/long-log.js';
import { startPostgres } from '../support/postgres.js';
import { workspace } from '../support/workspace.js';

let postgres;
test.before(async () => (postgres = await startPostgres()));
test.after.always(() => postgres?.stop());

function lowdb(t) {
  const { dir } = workspace(t);
  const folder = join(dir, 'a');
  const files = (prefix) =>
    readdirSync(folder)
      .filter((name) => name.startsWith(prefix))
      .sort()
      .map((name) => join(folder, name));
  return { store: new LowdbStore(dir), folder, files };
}

/** Each gives a new store, and a way to destroy about the last two thirds of a log of 300 polls. */
const DRIVERS = {
  lowdb(t) {
    const { store, files } = lowdb(t);
    const destroyLater = () =>
      files('segment')
        .slice(25)
        .forEach((file) => rmSync(file));
    return { store, destroyLater };
  },
  async postgres(t) {
    const { url, query } = await postgres.database();
    const store = new PostgresStore(new Database(url));
    t.teardown(() => store.close());
    return { store, destroyLater: () => query('delete from qss.log where at > 1000') };
  },
};

const snapshot = (log, until) => toDocument(fold(log, until).root);
const sizeOf = (files) => files.reduce((sum, file) => sum + statSync(file).size, 0);

async function collect(iterable) {
  const all = [];
  for await (const each of iterable) all.push(each);
  return all;
}

/** Checks reads up to each of the times against the entries that were stored. */
async function checkReads(t, store, entries, times) {
  for (const until of times) {
    const end = entries.findIndex((entry) => isChangeSet(entry) && entry.at > until);
    const [wanted, later] = end < 0 ? [entries, []] : [entries.slice(0, end), entries.slice(end)];
    const whole = await store.read('a', undefined, until);
    t.deepEqual([...whole.entries], wanted, `until ${until}`);
    t.is(await whole.omitted?.hasComplexChanges(), end < 0 ? undefined : later.some((entry) => 'of' in entry));
    const [bytes, exact] = [(await whole.omitted?.bytes()) ?? 0, JSON.stringify(later).length];
    t.true(Math.abs(bytes - exact) < 0.1 * exact + 10, `${bytes} bytes for ${exact}`);
    const part = await store.read('a', (offered) => offered.every((time) => time <= until) || t.fail(), until);
    t.deepEqual(snapshot(part), snapshot({ entries: wanted }), `until ${until}`);
  }
}

for (const [driver, open] of Object.entries(DRIVERS)) {
  const contract = (title, check) => test.serial(`${driver}: ${title}`, async (t) => check(t, await open(t)));

  contract('a read ends before the first poll after its time', async (t, { store }) => {
    const entries = textUpdates(302);
    entries.splice(101, 0, { change: 'edit', id: 'c', on: 0, of: [] });
    await storeEntries(store, entries);
    const times = [-Infinity, 5, 10, 45, 50, 55, 320, 330, 340, 1000, 1010, 1020, 2560, 2570, 3010, 3020, Infinity];
    await checkReads(t, store, entries, times);
  });

  contract('the past is read without the later log', async (t, { store, destroyLater }) => {
    const entries = textUpdates(300);
    await storeEntries(store, entries, { perCommit: 4 });
    await destroyLater();
    await t.throwsAsync(store.read('a'), { message: /damaged/ });
    const history = readerOf(store);
    t.deepEqual(toDocument((await snapshotOf(history, { at: 905 })).root), snapshot({ entries }, 905));
    t.is((await collect(changeLog(history, { since: 800, until: 900 }))).length, 11);
    t.is((await viewsOf(history, { moem: true, evo: true, worlds: [] }, 900)).doem.times.length, 90);
  });

  for (const [how, options, most] of [
    ['polls', { perCommit: 4 }, 70],
    ['an import', { perCommit: Infinity, bulk: true }, 135],
  ])
    contract(`after ${how}, no time is far from a checkpoint`, async (t, { store }) => {
      await storeEntries(store, textUpdates(1000), options);
      for (let until = 5; until < 10_000; until += 170)
        t.true([...(await store.read('a', () => true, until)).entries].length <= most, `until ${until}`);
      t.true((await collect(store.checkpoints('a'))).length <= 22);
    });

  contract('a complex change that was written much later is seen at the time of its parts', async (t, { store }) => {
    const entries = [{ ...NOTHING, clock: 'integers' }, ...textUpdates(200)];
    const named = [
      { change: 'early', id: 'e', on: 0, of: ['20', '800'] },
      { change: 'late', id: 'l', on: 0, of: ['810', '1200'] },
    ];
    entries.splice(150, 0, ...named);
    await storeEntries(store, entries, { perCommit: 4 });
    const history = readerOf(store, 'integers');
    const polls = await collect(changeLog(history, { since: 790, until: 820 }));
    t.deepEqual(
      polls.flatMap(({ at, named }) => (named ? [[at, named[0].change]] : [])),
      [[800, 'early']],
    );
    const { names } = await viewsOf(history, { moem: false, evo: true, worlds: [] }, 820);
    t.deepEqual([names.has('e'), names.has('l')], [true, false]);
  });

  contract('the past is read rightly after older changes were folded away', async (t, { store }) => {
    await storeEntries(store, textUpdates(400), { perCommit: 4 });
    await foldUntil(store, 'a', 1000);
    await checkReads(t, store, [...(await store.read('a')).entries], [500, 1000, 1500, 2500, 3990]);
    t.deepEqual((await verify(store, 'a')).faults, []);
  });
}

test.serial('an old read needs only a checkpoint, the segments after it and two index files', async (t) => {
  const { store, files } = lowdb(t);
  const entries = textUpdates(600);
  await storeEntries(store, entries, { perCommit: 4 });
  t.true(statSync(files('head.json')[0]).size < 3000);
  const needed = /segment-0000(33|34|35)|checkpoint-000032|index-0000(40|64)|head|locks/;
  for (const file of files('')) if (!needed.test(file)) rmSync(file);
  t.deepEqual(snapshot(await store.read('a', () => true, 1400)), snapshot({ entries }, 1400));
});

test.serial('index files are only a cache, are verified, and go with the log that they list', async (t) => {
  const { store, files } = lowdb(t);
  const entries = textUpdates(80);
  await storeEntries(store, entries, { perCommit: 4 });
  const [index] = files('index');
  writeFileSync(index, readFileSync(index).subarray(1));
  await checkReads(t, store, entries, [100, 500]);
  t.deepEqual((await verify(store, 'a')).faults, [`${index} is damaged. It is only a cache, and can be deleted`]);
  rmSync(index);
  await checkReads(t, store, entries, [100]);
  t.deepEqual((await verify(store, 'a')).faults, []);
  await foldUntil(store, 'a', 700);
  t.deepEqual(files('index'), []);
});

test.serial('segments from before the index are reached through the chain', async (t) => {
  const { store, folder } = lowdb(t);
  const entries = textUpdates(120);
  entries.splice(30, 0, { change: 'edit', id: 'c', on: 0, of: [] });
  const doem = await storeEntries(store, entries.slice(0, 60), { perCommit: 4 });
  const file = new HeadFile(folder);
  const { log } = await file.read();
  await file.write({ log: { ...log, sincePermanent: undefined, sealed: { ...log.sealed, index: undefined } } });
  await checkReads(t, store, entries.slice(0, 60), [5, 100, 400]);
  await storeEntries(store, entries.slice(60), { perCommit: 4, doem });
  await checkReads(t, store, entries, [5, 100, 400, 600, 900]);
});

test.serial('a replacement whose origin fills a segment is read up to a time', async (t) => {
  const { store } = lowdb(t);
  await storeEntries(store, textUpdates(300, 10), { perCommit: Infinity });
  const ops = [...NOTHING.ops, ['creNode', 9, 'x'.repeat(1_100_000)], ['addArc', 0, 'large', 9]];
  const entries = [{ ...NOTHING, ops }, ...textUpdates(300)];
  await storeEntries(store, entries, { perCommit: Infinity, bulk: true, replace: true });
  await checkReads(t, store, entries, [5, 100, 2000]);
});

test.serial('old checkpoints take at most a third of the size of a log that compresses well', async (t) => {
  const { store, files } = lowdb(t);
  const [first, second, ...rest] = textUpdates(1000, 1);
  const entries = [
    first,
    { ...second, ops: [['updNode', 2, noise(1, 4000)]] },
    ...rest.map((each) => ({ ...each, ops: [['updNode', 1, `${each.at}`.padEnd(8200)]] })),
  ];
  await storeEntries(store, entries, { perCommit: 4 });
  const permanent = files('checkpoint').filter((file) => /checkpoint-(\d+)/.exec(file)[1] % 16 === 0);
  t.true(permanent.length > 0 && sizeOf(permanent) <= sizeOf(files('segment')) / 3);
});

for (const stop of [false, true])
  test.serial(`a commit that writes an index file survives a ${stop ? 'crash' : 'fault'} at any point`, async (t) => {
    const { store, folder, files } = lowdb(t);
    const entries = textUpdates(10, 33_000);
    const before = entries.slice(0, 8);
    await storeEntries(store, before);
    t.deepEqual(files('index'), []);
    cpSync(folder, `${folder}.before`, { recursive: true });
    const storeFrom = (from, to) =>
      storeEntries(store, entries.slice(from, to), { doem: fold({ entries: entries.slice(0, from) }) });
    for (let n = 1, reached = true; reached; n++) {
      rmSync(folder, { recursive: true });
      cpSync(`${folder}.before`, folder, { recursive: true });
      reached = await withFault(n, { stop }, () => storeFrom(8, 9));
      await storeFrom((await store.head('a')).polls);
      t.is(files('index').length, 1);
      await checkReads(t, store, entries, [30, 85]);
      t.deepEqual((await verify(store, 'a')).faults, []);
    }
  });
