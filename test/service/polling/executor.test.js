import test from 'ava';
import { ADDED, day, ids, rowsByFilter, watching } from '../../support/workspace.js';
import { createPollThreads, Executor } from '../../../dist/service/polling/executor.js';
import { processAndCommit, processVersion } from '../../../dist/service/polling/pipeline.js';
import { Deadline } from '../../../dist/service/steps/deadline.js';
import { Views } from '../../../dist/query/views.js';

const versionOf = (subscription, document, at) => ({
  kind: 'fetched',
  at,
  parts: [{ source: subscription.source, bodies: [{ bytes: Buffer.from(JSON.stringify(document)) }] }],
});

async function fetchedPoll({ workspace, store }, document, at) {
  const subscription = workspace.subscription('watch');
  return { subscription, head: await store.head('watch'), version: versionOf(subscription, document, at) };
}

function withThreads(t, runtime) {
  const threads = createPollThreads(runtime);
  t.teardown(() => threads.close());
  return { ...runtime, threads, executor: new Executor(runtime.store, { threads }) };
}

test('the middle of the pipeline needs only a history, a version and a subscription', async (t) => {
  const { workspace } = watching(t, { filters: [{ ...ADDED, dedupe: '1 day' }] }).runtime;
  const subscription = workspace.subscription('watch');
  const history = { views: new Views(), state: {} };
  const next = (document, at) =>
    processVersion(history, versionOf(subscription, document, at), subscription, { limits: workspace.limits });
  history.state = (await next(ids(1), day(1))).state;
  const { changeSet, alerts, state } = await next(ids(1, 2), day(2));
  t.deepEqual(rowsByFilter(alerts), [{ filter: 'added', rows: ids(2) }]);
  t.deepEqual([changeSet.at, changeSet.ops.length], [day(2), 4]);
  t.like(state, {
    lastChange: day(2),
    memory: { pin: { format: 'json' } },
    activity: [
      [day(1), 1],
      [day(2), 1],
    ],
  });
});

test('wherever the deadline passes, nothing is stored, and the next try gives the whole result', async (t) => {
  const long = 'select count(select X from db.item X, db.item Y) as pairs';
  const { runtime, step } = watching(t, {
    poll: 'select X as item from db.item X where exists Y in db.item : Y.id = X.id',
    changes: { listed: 'select X from db.<add at T>item X where T = t[0]' },
    filters: [ADDED, { name: 'long', chorel: long }],
  });
  const list = (length) => ids(...Array.from({ length }, (_, id) => id));
  await step(list(49));
  await step(list(50));
  const fetched = await fetchedPoll(runtime, list(51), day(3));
  let result;
  let allowed = 0;
  for (; !result; allowed++) {
    t.deepEqual(await runtime.store.head('watch'), fetched.head);
    let checks = 0;
    const deadline = new Deadline(() => checks++ >= allowed);
    result = await processAndCommit(runtime, fetched, runtime.executor.handleFor(fetched, deadline));
  }
  t.true(allowed > 8, 'it was stopped while loading, and in each kind of query');
  t.deepEqual(rowsByFilter(result.alerts), [
    { filter: 'added', rows: ids(50) },
    { filter: 'long', rows: [{ pairs: 51 * 51 }] },
  ]);
  t.like(await runtime.store.head('watch'), { polls: 3, state: { backlog: [], failures: undefined } });
});

test('a poll that overruns the main thread is done by another, and so are the next twenty', async (t) => {
  const daemon = withThreads(t, watching(t, { filters: [ADDED] }).runtime);
  const { executor, threads } = daemon;
  let triesHere = 0;
  const overrunOnce = (context, fetched, handle) =>
    processAndCommit(context, fetched, triesHere++ ? handle : executor.handleFor(fetched, new Deadline(() => true)));
  let polls = 0;
  while (triesHere < 2) {
    polls++;
    const { alerts } = await executor.execute(
      daemon,
      await fetchedPoll(daemon, ids(polls * 100), day(polls)),
      overrunOnce,
    );
    t.deepEqual(rowsByFilter(alerts), [{ filter: 'added', rows: ids(polls * 100) }]);
  }
  t.true(polls > 20);
  t.is(threads.size, 1);
  t.is((await daemon.store.head('watch')).polls, polls);
});

test('an unchanged large source goes to a thread only when the store wants a checkpoint', async (t) => {
  const { runtime, step } = watching(t, { quietFirst: true, filters: [ADDED] });
  const daemon = withThreads(t, runtime);
  const large = [{ id: 1, text: 'x'.repeat(600_000) }];
  await step(large);
  // Times alone fill the log slowly, so most of the way to the next checkpoint is taken in one transaction.
  const transaction = await runtime.store.begin('watch');
  let at = day(1);
  for (let i = 0; i < 2325; i++) await transaction.append({ at: ++at, ops: [], layouts: [] });
  await transaction.commit((state) => state);
  let skipped = 0;
  for (; !(await runtime.store.head('watch')).isNearCheckpoint; skipped++) await step(large, { at: ++at }, daemon);
  t.true(skipped > 0);
  t.is(daemon.threads.size, 0);
  t.like(await step(large, { at: at + 1 }, daemon), { status: 'unchanged', alerts: [] });
  t.is(daemon.threads.size, 1);
});
