import { cpSync, readFileSync } from 'node:fs';
import test from 'ava';
import { startPostgres } from '../support/postgres.js';
import { httpServer } from '../support/servers.js';
import { iso, workspace } from '../support/workspace.js';

// What a release has stored must open in every later one, so the fixtures are never made anew.
const STORES = {
  lowdb: (t, { dir }) => cpSync(new URL('../fixtures/format-1', import.meta.url), dir, { recursive: true }),
  async postgres(t, { write }) {
    const postgres = await startPostgres();
    t.teardown(() => postgres.stop());
    const { url, query } = await postgres.database();
    await query(readFileSync(new URL('../fixtures/format-1.sql', import.meta.url), 'utf8'));
    write('config/qss.yaml', { store: url });
  },
};

async function opensWhole(t, restore) {
  const hook = await httpServer(t);
  const { dir, out, json, write } = workspace(t, {}, { HOOK: hook.url });
  await restore(t, { dir, write });
  t.deepEqual(
    (await json('verify', '--json')).histories.map(({ name, polls, faults }) => [name, polls, faults]),
    [
      ['copy', 3, []],
      ['prices', 2, []],
      ['recent', 3, []],
      ['shop', 4, []],
      ['stock', 3, []],
    ],
  );
  const query = 'select R.id, T, OV, NV from db.item R, R.price<upd at T from OV to NV>';
  t.deepEqual((await json('query', 'shop', query, '--json')).rows.map(Object.values), [
    ['kettle', iso(2), 10, 9],
    ['kettle', iso(4), 9, 8],
  ]);
  t.regex(await out('show', 'shop', '--at', iso(1)), /"serial": 18446744073709551616/);
  t.deepEqual(await json('show', 'prices', '--world', 'lang=gr'), { price: 6 });
  const evopath = async (name, path) => (await json('query', name, path, '--lang', 'evopath', '--json')).rows;
  t.like(await evopath('stock', '<//cut>'), [{ at: iso(2), on: 'item[tea]' }]);
  t.like(await evopath('copy', '<//clone>'), [{ origin: 'stock#1' }]);
  t.deepEqual(await json('show', 'recent', '--at', iso(3)), [{ id: 'tea', price: 6 }]);
  t.like((await json('alerts', 'stock', '--json')).alerts, [{ status: 'digest' }, { status: 'digest' }]);

  write('shop.json', [{ id: 'kettle', price: 8 }, { id: 'jug' }]);
  t.deepEqual((await json('poll', 'shop', '--json')).alerts, [{ filter: 'added', rows: [{ item: { id: 'jug' } }] }]);
  await out('alerts', '--resend');
  t.deepEqual(
    hook.requests.map(({ body }) => JSON.parse(body).data.rows.at(-1).item.id),
    ['mug2', 'mug4', 'jug', 'mug1'],
  );
}

for (const [store, restore] of Object.entries(STORES))
  test(`${store}: a workspace of format 1 opens whole, and goes on`, opensWhole, restore);
