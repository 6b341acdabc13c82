import test from 'ava';
import { watching } from '../../support/workspace.js';

/** Polls once, and leaves the state as the first release would have: with nothing of the one order. */
async function polledByRelease(t, poll, selected, source) {
  const place = watching(t, { poll, keys: { item: 'id' }, filters: [{ on: 'added', fields: 'id' }] });
  await place.step(selected);
  await place.runtime.store.update('watch', (state) => ({
    ...state,
    memory: { ...state.memory, hasOneOrder: undefined },
  }));
  return { ...place, first: await place.step(source) };
}

const priced = (...prices) => prices.map((price, id) => ({ id, price }));

test('records that a polling query selects only since the upgrade fire no filter, and later ones do', async (t) => {
  const { first, step } = await polledByRelease(
    t,
    'select I from item I where I.price < 20',
    priced(5),
    priced(5, '$9.99'),
  );
  t.like(first, { status: 'changed', alerts: [] });
  t.regex(first.warnings.join(), /now orders prices/);
  t.deepEqual((await step(priced(5, '$9.99', '$3'))).alerts[0].rows, [{ id: 2 }]);
});

test('a polling query that the upgrade cannot affect fires at the first poll after it', async (t) => {
  const { first } = await polledByRelease(t, 'select I from item I where I.price < 20', priced(5), priced(5, '9.99'));
  t.deepEqual(first.alerts[0].rows, [{ id: 1 }]);
});
