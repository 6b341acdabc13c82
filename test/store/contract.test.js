// What the service may expect of any store.
import test from 'ava';
import { fold } from '../../dist/doem/log.js';
import { toDocument } from '../../dist/oem/document.js';
import { LowdbStore } from '../../dist/store/lowdb.js';
import { Database } from '../../dist/store/postgres/database.js';
import { migrate, MIGRATIONS } from '../../dist/store/postgres/migrations.js';
import { PostgresStore } from '../../dist/store/postgres/store.js';
import { storeVersions } from '../support/histories.js';
import { startPostgres } from '../support/postgres.js';
import { day, workspace } from '../support/workspace.js';

const AWKWARD = 'a\0b \\u0000 \'"\\ {,} 😀';
const idle = (at) => ({ at, ops: [], layouts: [] });
let postgres;

test.before(async () => (postgres = await startPostgres()));
test.after.always(() => postgres?.stop());

function connected(t, url) {
  const store = new PostgresStore(new Database(url));
  t.teardown(() => store.close());
  return store;
}

/** Each gives two handles on one new store. */
const DRIVERS = {
  lowdb: (t) =>
    Array(2)
      .fill(workspace(t).dir)
      .map((dir) => new LowdbStore(dir)),
  postgres: async (t) =>
    Array(2)
      .fill((await postgres.database()).url)
      .map((url) => connected(t, url)),
};

async function commit(store, entries, options, state = (last) => last ?? {}) {
  const transaction = await store.begin('a', options);
  for (const entry of entries) await transaction.append(entry);
  await transaction.commit(state);
}

async function fill(store) {
  const documents = Array.from({ length: 40 }, (_, n) => ({
    [AWKWARD]: 2n ** 64n,
    text: `${AWKWARD}\ud800${n}`.padEnd(4000, '.'),
  }));
  return storeVersions(store, documents, () => AWKWARD);
}

for (const [driver, open] of Object.entries(DRIVERS)) {
  const contract = (title, check) => test(`${driver}: ${title}`, async (t) => check(t, ...(await open(t))));

  contract('any text comes back, from the start, a checkpoint or a poll', async (t, store, other) => {
    const { changeSets, doem } = await fill(store);
    t.deepEqual(await other.head('a'), {
      polls: 40,
      firstPoll: day(1),
      lastPoll: day(40),
      state: AWKWARD,
      isNearCheckpoint: false,
    });
    t.deepEqual(await other.heads(['none', 'a']), [await other.head('none'), await other.head('a')]);
    t.deepEqual([...(await other.read('a')).entries], changeSets);
    for (const from of [day(20), day(40)]) {
      const log = await other.read('a', ([first]) => first <= from);
      t.true(log.checkpoint.at <= from);
      t.deepEqual(toDocument(fold(log).root), toDocument(doem.root));
      t.deepEqual(
        await other.since('a', from),
        changeSets.filter(({ at }) => at > from),
      );
    }
    t.is(await other.since('a', day(3) + 1), undefined);
  });

  contract('nothing shows before the commit, and none goes over a newer one', async (t, store, other) => {
    const late = await store.begin('a');
    await late.append(idle(1));
    t.deepEqual(await other.names(), []);
    await commit(other, [idle(2)], {}, () => 'first');
    await t.throwsAsync(
      late.commit(() => 'second'),
      { message: /another process/ },
    );
    await t.throwsAsync(store.begin('a', { after: 0 }), { message: /another process/ });
    t.like(await store.head('a'), { polls: 1, lastPoll: 2, state: 'first' });
  });

  contract('no change of the state is lost, to another or to a commit', async (t, store, other) => {
    const count = (n = 0) => n + 1;
    const transaction = await store.begin('a');
    await transaction.append(idle(1));
    await Promise.all(Array.from({ length: 20 }, (_, i) => (i % 2 ? store : other).update('a', count)));
    await transaction.commit(count);
    t.like(await other.head('a'), { polls: 1, state: 21 });
  });

  contract('a log is replaced with its checkpoints, and keeps its count', async (t, store) => {
    await fill(store);
    await commit(store, [idle(day(39)), idle(day(40))], { replace: true, bulk: true });
    const { entries, checkpoint, polls } = await store.read('a', () => true);
    t.deepEqual([[...entries], checkpoint, polls], [[idle(day(39)), idle(day(40))], undefined, 40]);
    t.like(await store.head('a'), { firstPoll: day(39) });
  });

  contract('the shelf keeps texts, until all is removed', async (t, store, other) => {
    await commit(store, [idle(1)]);
    await store.update('a_b', () => 1);
    for (const [key, text] of [
      ['b', 'old'],
      ['b', AWKWARD],
      ['a', ''],
      ['c', ''],
    ])
      await store.blobs('a').put(key, text);
    await store.blobs('a').remove('c');
    t.deepEqual([await other.blobs('a').keys(), await other.blobs('a').get('b')], [['a', 'b'], AWKWARD]);
    await t.throwsAsync(other.blobs('a').get('c'), { message: /missing/ });
    t.deepEqual(await other.names('a_'), ['a_b']);
    await other.remove('a');
    t.deepEqual(
      [await store.names(), await store.blobs('a').keys(), [...(await store.read('a')).entries]],
      [['a_b'], [], []],
    );
  });

  contract('one at a time does a job, and a failure frees it', async (t, store, other) => {
    let [inside, most] = [0, 0];
    const work = async () => {
      most = Math.max(most, ++inside);
      await store.withLock('a', 'another', () => store.head('a'));
      inside--;
      throw new Error('it fails');
    };
    const results = await Promise.allSettled(
      [store, other, store, other].map((each) => each.withLock('a', 'poll', work)),
    );
    t.deepEqual([most, results.map(({ reason }) => reason.message)], [1, Array(4).fill('it fails')]);
  });
}

test('postgres: who has lost its lock writes nothing', async (t) => {
  const { url, query } = await postgres.database();
  const store = connected(t, url);
  const work = async () => {
    await query(
      "select pg_terminate_backend(pid, 5000) from pg_locks where locktype = 'advisory' and database = (select oid from pg_database where datname = current_database())",
    );
    await store.update('a', () => 'late');
  };
  await t.throwsAsync(store.withLock('a', 'poll', work), { message: /its turn has passed/ });
  await store.withLock('a', 'poll', () => store.update('a', (state) => [state ?? null]));
  t.like(await store.head('a'), { state: [null] });
});

test('postgres: a missing row is damage', async (t) => {
  const { url, query } = await postgres.database();
  const store = connected(t, url);
  await commit(store, [1, 2, 3].map(idle));
  await query('delete from qss.log where at = 2');
  await t.throwsAsync(store.read('a'), { message: /qss.log of "a" is damaged/ });
  t.is(await store.since('a', 1), undefined);
});

test('postgres: a later migration keeps the data, and an older qss then refuses it', async (t) => {
  const { url, query } = await postgres.database();
  const store = connected(t, url);
  await commit(store, [idle(1)]);
  const client = await store.database.connect();
  for (let i = 0; i < 2; i++) await migrate(client, [...MIGRATIONS, 'alter table qss.log add later integer']);
  await client.end();
  t.deepEqual(await query('select at, later from qss.log'), [{ at: 1, later: null }]);
  await t.throwsAsync(connected(t, url).head('a'), { message: /needs a newer qss/ });
});
