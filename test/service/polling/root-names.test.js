import test from 'ava';
import { storedHistory } from '../../../dist/service/histories/open-history.js';
import { ids, iso, rowsByFilter, watching } from '../../support/workspace.js';

const guide = (...list) => ({ guide: { restaurant: ids(...list) } });
const EXAMPLE = {
  poll: 'define polling query Restaurants as select guide.restaurant',
  keys: { restaurant: 'id' },
  changes: { opened: 'select R from Restaurants.restaurant<cre at T> R where T = t[0]' },
  filters: [
    {
      name: 'new',
      chorel:
        'define filter query NewRestaurants as select R.id from Restaurants.restaurant<cre at T> R where T > t[-1]',
    },
  ],
};

test("the polling query's name is the root, as in the paper's example 6.1", async (t) => {
  const { step, out, runtime } = watching(t, EXAMPLE);
  await step(guide(1, 2));
  t.deepEqual((await step(guide(1, 2))).alerts, []);
  const { alerts, warnings } = await step(guide(1, 2, 3));
  t.deepEqual(rowsByFilter(alerts), [{ filter: 'new', rows: ids(3) }]);
  t.deepEqual(warnings, []);
  t.like(JSON.parse((await out('backtest', 'watch', '--json')).trim().split('\n').at(-1)), {
    at: iso(3),
    rows: ids(3),
  });
  t.regex(await out('log', 'watch'), /\* opened/);
  t.deepEqual((await storedHistory(runtime, 'watch')).rootNames, ['watch', 'Restaurants']);
});

test("a follower's root has its own name, its owner's and the polling query's", async (t) => {
  const filters = ['mine', 'watch', 'Restaurants'].map((name) => ({
    name,
    chorel: `select R.id from ${name}.restaurant<cre at T> R where T > t[-1]`,
  }));
  const { step, write, open } = watching(t, EXAMPLE);
  write('subscriptions/mine.yaml', { history: 'watch', filters });
  const [{ alerts, warnings }] = (await step(guide(1), {}, open())).followers;
  t.deepEqual(
    rowsByFilter(alerts),
    filters.map(({ name }) => ({ filter: name, rows: ids(1) })),
  );
  t.deepEqual(warnings, []);
  t.deepEqual((await storedHistory(open(), 'mine')).rootNames, ['mine', 'watch', 'Restaurants']);
});
