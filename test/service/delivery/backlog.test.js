import test from 'ava';
import { deliver } from '../../../dist/service/delivery/deliver.js';
import { alertMessage, prepareMessages } from '../../../dist/service/delivery/enqueue.js';
import { subscriptionOutbox } from '../../../dist/service/delivery/outbox.js';
import { sending } from '../../support/sending.js';
import { httpServer } from '../../support/servers.js';
import { day, eventually } from '../../support/workspace.js';

const COUNT = 320;

async function backlog(t, answer) {
  const hook = await httpServer(t, answer);
  const place = sending(t, [{ webhook: hook.url }]);
  const { runtime } = place;
  const outbox = subscriptionOutbox(runtime.workspace.subscription('watch'));
  const messages = Array.from({ length: COUNT }, (_, id) =>
    alertMessage('watch', day(1) + id, { filter: 'added', rows: [{ id }] }),
  );
  const enqueue = await prepareMessages(runtime, outbox, undefined, messages);
  await runtime.store.update('watch', (state = {}) => enqueue(state));
  const sent = () => hook.requests.map(({ body }) => JSON.parse(body).data.rows[0].id);
  return { ...place, hook, sent, drain: () => deliver(runtime, outbox) };
}

for (const status of [200, 410])
  test(`a backlog that gets ${status} is not rewritten for each message`, async (t) => {
    const { runtime, drain, sent, outbox } = await backlog(t, () => ({ status }));
    const { store } = runtime;
    const update = store.update.bind(store);
    let written = 0;
    store.update = (name, change) => update(name, (state) => ((written += state.outbox.length), change(state)));
    await drain();
    t.deepEqual([sent(), await outbox()], [[...Array(COUNT).keys()], []]);
    t.true(written < (COUNT * COUNT) / 8, `${written} messages were rewritten`);
    t.false((await store.blobs('watch').keys()).some((key) => /^(journal|msg)/.test(key)));
  });

test('a kill within a batch repeats only the message under way', async (t) => {
  const { start, hook, sent, flush } = await backlog(t, (_, __, n) => (n === 6 ? null : {}));
  const daemon = start('run', '--port', '0');
  await eventually(() => hook.requests.length === 6);
  await daemon.stop('SIGKILL');
  await flush();
  t.deepEqual(sent(), [0, 1, 2, 3, 4, 5, ...[...Array(COUNT).keys()].slice(5)]);
});
