import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { readdirSync, readFileSync, rmSync, statSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import test from 'ava';
import { fold } from '../../dist/doem/log.js';
import { toDocument } from '../../dist/oem/document.js';
import { decodeEntry, encodeEntry } from '../../dist/store/codec.js';
import { LowdbStore } from '../../dist/store/lowdb.js';
import { historyOf, property, storeVersions, versions } from '../support/histories.js';
import { day, workspace } from '../support/workspace.js';

/** A store with a history of several segments and checkpoints. */
async function filled(t, polls = 60) {
  const { dir } = workspace(t);
  const store = new LowdbStore(dir);
  const documents = Array.from({ length: polls }, (_, n) => ({
    n,
    big: 2n ** 64n,
    text: `\0\ud800${n}`.padEnd(4000, '.'),
  }));
  const { changeSets } = await storeVersions(store, documents, ({ at }) => ({ last: at }));
  const files = (prefix) =>
    readdirSync(join(dir, 'a'))
      .filter((name) => name.startsWith(prefix))
      .map((name) => join(dir, 'a', name));
  return { store, documents, changeSets, files };
}

test('a change set survives its encoding', (t) =>
  property(t, [versions], (t, documents) => {
    const { changeSets, doem } = historyOf(documents);
    const entries = [...changeSets, doem.checkpoint()];
    t.deepEqual(
      entries.map((entry) => decodeEntry(JSON.parse(JSON.stringify(encodeEntry(entry))))),
      entries,
    );
  }));

test('the log comes back whole, while the head stays small', async (t) => {
  const { store, changeSets, files } = await filled(t);
  t.deepEqual([...(await store.read('a')).entries], changeSets);
  t.deepEqual(await store.head('a'), {
    polls: 60,
    firstPoll: day(1),
    lastPoll: day(60),
    state: { last: day(60) },
    isNearCheckpoint: false,
  });
  t.true(files('segment').length > 4);
  t.true(statSync(files('head.json')[0]).size < 34 * 1024);
  t.true(files('checkpoint').length < files('segment').length);
});

test('old segments are not read unless they are needed, and checkpoints are only a cache', async (t) => {
  const { store, documents, files } = await filled(t);
  const latest = async () => {
    const { entries, checkpoint } = await store.read('a', () => true);
    return [toDocument(fold({ entries, checkpoint }).root), checkpoint !== undefined];
  };
  const [oldest] = files('segment');
  const content = readFileSync(oldest);
  rmSync(oldest);
  t.deepEqual(await latest(), [documents.at(-1), true]);
  writeFileSync(oldest, content);
  for (const file of files('checkpoint')) writeFileSync(file, 'junk');
  t.deepEqual(await latest(), [documents.at(-1), false]);
});

test('damage is reported with the name of the file, and is not overwritten', async (t) => {
  const { store, files } = await filled(t, 20);
  const [[segment], [head]] = [files('segment'), files('head.json')];
  writeFileSync(segment, readFileSync(segment).reverse());
  t.true((await t.throwsAsync(store.read('a'))).message.startsWith(`${segment} is damaged`));
  const altered = readFileSync(head, 'utf8').replace('"polls":20', '"polls":21');
  writeFileSync(head, altered);
  await t.throwsAsync(
    store.update('a', () => ({})),
    { message: /head\.json is damaged/ },
  );
  t.is(readFileSync(head, 'utf8'), altered);
  writeFileSync(head, '{"format": 2}');
  await t.throwsAsync(store.head('a'), { message: /format 2.*newer qss/ });
  rmSync(head);
  await t.throwsAsync(store.begin('a'), { message: /head\.json is damaged: it is missing/ });
});

function otherProcess(t, dir, work) {
  const module = new URL('../../dist/store/lowdb.js', import.meta.url);
  const script = `const store = new (await import('${module}')).LowdbStore(${JSON.stringify(dir)}); ${work}`;
  const child = spawn(process.execPath, ['--input-type=module', '-e', script], {
    stdio: ['ignore', 'pipe', 'inherit'],
  });
  t.teardown(() => child.kill('SIGKILL'));
  return child;
}

test('writers in several processes lose no update', async (t) => {
  const { dir } = workspace(t);
  const work = `for (let i = 0; i < 40; i++) await store.update('a', (n = 0) => n + 1);`;
  await Promise.all([1, 2, 3].map(() => once(otherProcess(t, dir, work), 'exit')));
  t.is((await new LowdbStore(dir).head('a')).state, 120);
});

test("a live writer's lock is respected, and a dead one's is taken over", async (t) => {
  const { dir } = workspace(t);
  const holder = otherProcess(
    t,
    dir,
    `await store.withLock('a', 'poll', () => new Promise(() => { console.log('held'); setInterval(() => {}, 1000); }));`,
  );
  await once(holder.stdout, 'data');
  const take = (signal) => new LowdbStore(dir).withLock('a', 'poll', async () => 'taken', signal);
  await t.throwsAsync(take(AbortSignal.timeout(200)), { name: 'AbortError' });
  holder.kill('SIGKILL');
  await once(holder, 'exit');
  t.is(await take(AbortSignal.timeout(20_000)), 'taken');
});
