import test from 'ava';
import { fetchSource } from '../../../dist/sources/fetch.js';
import { startPostgres } from '../../support/postgres.js';
import { workspace } from '../../support/workspace.js';

let postgres;
test.before(async () => (postgres = await startPostgres()));
test.after.always(() => postgres?.stop());

const fetched = (database, sql, more) => fetchSource({ database, sql }, { maxBytes: 1e6, timeout: 60_000, ...more });

test('the rows of a query are records, with their types', async (t) => {
  const { url, query } = await postgres.database();
  await query(
    `create table t as select 9007199254740993 as id, 'é' as name, 1.50 as price, timestamptz '2025-01-01 01:00+01' as at, '{"a":[1]}'::jsonb as extra`,
  );
  const subscription = {
    schedule: 'manual',
    source: { database: '${DB}', sql: 'select * from t -- all\n;' },
    filters: [{ on: 'changed' }],
  };
  const { out, json } = workspace(t, { 'subscriptions/a.yaml': subscription }, { DB: url });
  await out('poll', 'a');
  t.is(
    (await out('show', 'a')).replace(/\s/g, ''),
    '[{"id":9007199254740993,"name":"é","price":1.5,"at":"2025-01-01T00:00:00+00:00","extra":{"a":[1]}}]',
  );
  await query('update t set price = 2');
  t.like((await json('poll', 'a', '--json')).alerts[0].rows, [{ 'old-value': 1.5, 'new-value': 2 }]);
});

test('a query cannot write', async (t) => {
  const { url, query } = await postgres.database();
  await query(
    `create table t as select 1 as id; create function wipe() returns int as 'delete from t returning 1' language sql`,
  );
  await t.throwsAsync(fetched(url, 'delete from t returning id'), { message: /read-only/ });
  await t.throwsAsync(fetched(url, 'select wipe()'), { message: /read-only transaction/ });
  await t.throwsAsync(fetched(url, 'select 1) a; commit; delete from t; select * from (select 1'), {
    message: /multiple commands/,
  });
  t.deepEqual(await query('table t'), [{ id: 1 }]);
});

test('a result that is too large, too slow or ambiguous is refused, without the password', async (t) => {
  const { url } = await postgres.database();
  t.is(JSON.parse((await fetched(url, 'select generate_series(1, 2000) as n')).bytes).length, 2000);
  await t.throwsAsync(fetched(url, 'select generate_series(1, 1e9) as n'), { message: /limits\.size/ });
  await t.throwsAsync(fetched(url, 'select pg_sleep(600)', { timeout: 300 }), { message: /longer than 300ms/ });
  await t.throwsAsync(fetched(url, 'select 1 as a, 2 as a'), { message: /^cannot read postgres:\/\/127.*named "a"/ });
});
