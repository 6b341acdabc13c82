import assert from 'node:assert/strict';
import { deliver } from '../dist/service/delivery/deliver.js';
import { alertMessage, prepareMessages } from '../dist/service/delivery/enqueue.js';
import { subscriptionOutbox } from '../dist/service/delivery/outbox.js';
import { openWorkspace } from '../dist/service/open.js';
import { folder, medians, serve, time } from './support.mjs';

/** The time of one delivery, while an outbox with so many alerts is emptied. */
async function timeOfDelivery(count) {
  let received = 0;
  const receiver = await serve((_, response) => (received++, response.end()));
  const settings = {
    schedule: 'manual',
    source: { file: 'a' },
    filters: [{ on: 'added' }],
    notify: [{ webhook: receiver.url }],
  };
  const runtime = openWorkspace(folder({ 'subscriptions/a.yaml': settings }));
  const outbox = subscriptionOutbox(runtime.workspace.subscription('a'));
  const alerts = Array.from({ length: count }, (_, id) => alertMessage('a', id, { filter: 'added', rows: [{ id }] }));
  const enqueue = await prepareMessages(runtime, outbox, undefined, alerts);
  await runtime.store.update('a', (state = {}) => enqueue(state));
  const duration = await time(() => deliver(runtime, outbox));
  receiver.close();
  assert.equal(received, count);
  return duration / count;
}

export async function* backlog() {
  const [ours, theirs] = await medians(
    3,
    () => timeOfDelivery(5000),
    () => timeOfDelivery(200),
  );
  yield { work: 'A delivery, with 5,000 alerts waiting', ours, against: 'With 200', theirs, most: 1.5 };
}
