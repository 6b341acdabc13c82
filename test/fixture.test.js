import { cpSync } from 'node:fs';
import test from 'ava';
import { httpServer } from './support/servers.js';
import { iso, workspace } from './support/workspace.js';

// What a release has stored must open in every later one, so the fixture is never made anew.
test('a workspace of format 1 opens whole, and goes on', async (t) => {
  const hook = await httpServer(t);
  const { dir, out, json, write } = workspace(t, {}, { HOOK: hook.url });
  cpSync(new URL('fixtures/format-1', import.meta.url), dir, { recursive: true });
  t.deepEqual(
    (await json('verify', '--json')).histories.map(({ name, polls, faults }) => [name, polls, faults]),
    [
      ['prices', 2, []],
      ['shop', 4, []],
    ],
  );
  const query = 'select R.id, T, OV, NV from db.item R, R.price<upd at T from OV to NV>';
  t.deepEqual((await json('query', 'shop', query, '--json')).rows.map(Object.values), [
    ['kettle', iso(2), 10, 9],
    ['kettle', iso(4), 9, 8],
  ]);
  t.regex(await out('show', 'shop', '--at', iso(1)), /"serial": 18446744073709551616/);
  t.deepEqual(await json('show', 'prices', '--world', 'lang=gr'), { price: 6 });

  write('shop.json', [{ id: 'kettle', price: 8 }, { id: 'jug' }]);
  t.deepEqual((await json('poll', 'shop', '--json')).alerts, [{ filter: 'added', rows: [{ item: { id: 'jug' } }] }]);
  await out('alerts', '--resend');
  t.deepEqual(
    hook.requests.map(({ body }) => JSON.parse(body).data.rows.at(-1).item.id),
    ['mug2', 'mug4', 'jug', 'mug1'],
  );
});
