import test from 'ava';
import { requeue } from '../../../dist/service/delivery/resend.js';
import { sending } from '../../support/sending.js';
import { httpServer, mailServer } from '../../support/servers.js';
import { ADDED, ids } from '../../support/workspace.js';

const many = (count) => ids(...Array(count).keys());

/** A receiver that keeps what it has accepted. */
async function receiver(t, statusOf) {
  const accepted = [];
  const hook = await httpServer(t, (request) => {
    const message = JSON.parse(request.body);
    const status = statusOf(message, request) ?? 200;
    if (status === 200) accepted.push({ id: request.headers['webhook-id'], ...message });
    return { status };
  });
  const rows = () => accepted.flatMap(({ data }) => data.rows ?? []).map(({ id }) => id);
  return { ...hook, accepted, rows, types: () => accepted.map(({ type }) => type) };
}

const upTo =
  (size) =>
  (_, { body }) =>
    body.length > size ? 413 : 200;

test('a message that is too large arrives in parts, in order, each under an id of its own', async (t) => {
  const hook = await receiver(t, upTo(10_000));
  const { step, flush, listed, warnings } = sending(t, [{ webhook: hook.url }]);
  await step(many(2000));
  await step(many(2001));
  await flush();
  t.deepEqual(hook.rows(), [...Array(2001).keys()]);
  t.is(new Set(hook.accepted.map(({ id }) => id)).size, hook.accepted.length);
  const [{ id, data }] = hook.accepted;
  t.deepEqual(data.part, { of: id.split('_1-')[0], first: 1, last: data.rows.length, total: 2000 });
  t.true(hook.requests.length - hook.accepted.length < 5);
  t.like(await listed(), [{ status: 'sent' }, { status: 'sent' }]);
  t.regex(warnings.join(), /goes in parts/);
});

test('parts that are cut off go on where they were, under the same ids, even after a resend', async (t) => {
  let isGone = true;
  const hook = await receiver(t, ({ data }) =>
    data.rows.length > 30 ? 413 : isGone && data.part.first > 1 ? 410 : 200,
  );
  const { step, flush, runtime } = sending(t, [{ webhook: hook.url }]);
  await step(many(100));
  await flush();
  const refusedId = hook.requests.at(-1).headers['webhook-id'];
  isGone = false;
  await requeue(runtime, {});
  await flush();
  t.deepEqual(hook.rows(), [...Array(100).keys()]);
  t.is(hook.accepted[1].id, refusedId);
});

test('a row that is too large by itself is given up alone, reported, and can be resent', async (t) => {
  let limit = 3000;
  const hook = await receiver(t, (...request) => upTo(limit)(...request));
  const { step, flush, listed, runtime } = sending(t, [{ webhook: hook.url }]);
  const huge = 'x'.repeat(5000);
  await step(ids(1, huge, 3));
  await flush();
  t.deepEqual([hook.rows(), hook.types().at(-1)], [[1, 3], 'qss.undelivered']);
  t.is((await listed()).filter(({ status }) => status === 'undelivered').length, 1);
  limit = Infinity;
  await requeue(runtime, {});
  await flush();
  t.deepEqual(hook.rows(), [1, 3, huge]);
});

test('a receiver that finds everything too large is not asked for each row', async (t) => {
  const hook = await receiver(t, () => 413);
  const { step, flush, outbox } = sending(t, [{ webhook: hook.url }]);
  await step(many(1000));
  await flush();
  t.deepEqual(await outbox(), []);
  t.true(hook.requests.length < 30);
});

for (const status of [400, 422])
  test(`a message that gets ${status} holds up no other, and is given up once a later one is taken`, async (t) => {
    const hook = await receiver(t, ({ data }) => (data.rows?.[0].id === 1 ? status : 200));
    const { step, flush, listed } = sending(t, [{ webhook: hook.url }]);
    await step(ids(1));
    await flush();
    t.like(await listed(), [{ status: 'waiting' }]);
    await step(ids(1, 2));
    await flush();
    t.deepEqual([hook.rows(), hook.types()], [[2], ['qss.alert', 'qss.undelivered']]);
    t.like(await listed(), [{ status: 'undelivered' }, { status: 'sent' }]);
  });

test('a receiver that answers 400 to all for a while loses nothing, and gets it in order', async (t) => {
  let status = 400;
  const hook = await receiver(t, () => status);
  const { step, flush } = sending(t, [{ webhook: hook.url }]);
  for (const count of [1, 2, 3, 4]) {
    if (count === 4) status = 200;
    await step(many(count));
    await flush();
  }
  t.deepEqual([hook.rows(), new Set(hook.types())], [[0, 1, 2, 3], new Set(['qss.alert'])]);
});

test("Discord's 404 is final, and the other destinations hear of it once a day, without the alert's content", async (t) => {
  const discord = await httpServer(t, () => ({ status: 404, body: '{"message": "Unknown Webhook salary"}' }));
  const ops = await receiver(t, () => 200);
  const notifyFailures = [{ webhook: ops.url }, { discord: `${discord.url}api/webhooks/1/token` }];
  const { step, flush, clock, listed } = sending(t, notifyFailures.slice(1), {}, { notifyFailures });
  for (const count of [1, 2, 3]) {
    if (count === 3) clock.now += 25 * 3_600_000;
    await step(many(count));
    await flush();
  }
  t.is(discord.requests.length, 3);
  t.deepEqual(ops.types(), ['qss.undelivered', 'qss.undelivered']);
  t.like(ops.accepted[0].data, { error: 'HTTP 404 Not Found', subject: 'watch: an alert was not delivered' });
  t.like(await listed(), [{ status: 'undelivered', error: 'HTTP 404 Not Found (Unknown Webhook salary)' }]);
});

test('an email that is too large is given up at once, and that is told by email', async (t) => {
  const mail = await mailServer(t, {
    onData(stream, _, done) {
      let text = '';
      stream.on('data', (chunk) => (text += chunk));
      stream.on('end', () =>
        done(text.length > 6000 ? Object.assign(new Error('too big'), { responseCode: 552 }) : void texts.push(text)),
      );
    },
  });
  const texts = [];
  const { step, flush, outbox } = sending(t, [{ email: 'me@example.com' }], {
    smtp: { url: mail.url, from: 'qss@example.com' },
  });
  await step(many(100));
  await flush();
  t.deepEqual(await outbox(), []);
  t.regex(texts.join(), /Subject: watch: an alert was not delivered/);
});

const ECHOES = {
  plain: (path) => `Cannot POST ${path}`,
  'escaped JSON': (path) => JSON.stringify({ error: `no route ${path}` }).replaceAll('/', '\\/'),
  'percent-encoded': (path) => `no route ${[...path].map((each) => `%${each.charCodeAt(0).toString(16)}`).join('')}`,
  capitals: (path) => `no route ${path.toUpperCase()}`,
  'cut short': (path) => `no route ${path.slice(0, 14)}...`,
  'a user name': () => 'who is k9xuser?',
  'a login': (_, { authorization }) => `who is ${authorization}?`,
};

for (const [what, echo] of Object.entries(ECHOES))
  test(`a refusal that repeats a secret gives none away: ${what}`, async (t) => {
    const hook = await httpServer(t, ({ url, headers }) => ({ status: 404, body: echo(url, headers) }));
    const { step, flush, listed } = sending(t, [
      { webhook: `${hook.url.replace('//', '//k9xuser:hunter22@')}hooks/Zq7Secret.k9x` },
    ]);
    await step(ids(1));
    await flush();
    const [{ error }] = await listed();
    t.regex(error, /^HTTP 404 Not Found \((Cannot POST|no route|who is) /);
    t.notRegex(error, /Zq7|k9x|%5a|azl4dXNl/i);
  });

test('a retry that a clock a day ahead has set is due once the clock is right', async (t) => {
  const hook = await httpServer(t, (_, __, n) => ({ status: n === 1 ? 500 : 200 }));
  const { step, flush, clock, outbox } = sending(t, [{ webhook: hook.url }]);
  await step(ids(1));
  for (const days of [1, -1]) {
    clock.now += days * 86_400_000;
    await flush();
  }
  t.deepEqual(await outbox(), []);
});

test("word of an alert that a program has refused holds none of the program's output", async (t) => {
  const ops = await receiver(t, () => 200);
  const settings = { notifyFailures: [{ webhook: ops.url }] };
  const { step, flush } = sending(t, [{ command: 'cat; exit 1' }], { delivery: { retry: [] } }, settings);
  await step(ids('salary'));
  await flush();
  t.deepEqual(ops.types(), ['qss.undelivered']);
  t.notRegex(ops.requests[0].body, /salary|qss\.alert/);
});

test('an address that is corrected between two parts gets all the rows', async (t) => {
  const wrong = await receiver(t, ({ data }) => (data.rows.length > 20 ? 413 : data.part.first > 1 ? 503 : 200));
  const right = await receiver(t, () => 200);
  const { step, flush, write } = sending(t, [{ webhook: wrong.url }]);
  await step(many(40));
  await flush();
  write('subscriptions/watch.yaml', {
    schedule: 'manual',
    source: { file: 'source.json' },
    filters: [ADDED],
    notify: [{ webhook: right.url }],
  });
  await flush({ early: true });
  t.deepEqual([wrong.rows().length > 0, right.rows().length], [true, 40]);
});
