// Which messages a poll gives, what they link to, and when one is sent again.
import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import test from 'ava';
import { sending } from '../../support/sending.js';
import { httpServer, mailServer } from '../../support/servers.js';
import { day, ids, iso, watching } from '../../support/workspace.js';
import { poll } from '../../../dist/service/polling/poll.js';

const BOTH = { keys: { item: 'id' }, quietFirst: true, filters: [{ on: 'added' }, { on: 'removed' }] };
const bodies = ({ requests }) => requests.map(({ body }) => JSON.parse(body));
const texts = (server) => bodies(server).map(({ text }) => text.split('\n')[0]);

test("chat joins a poll's alerts; a webhook and a template keep one for each filter", async (t) => {
  const [chat, hook, templated] = [await httpServer(t), await httpServer(t), await httpServer(t)];
  const notify = [{ slack: chat.url }, { webhook: hook.url }, { slack: templated.url, template: '{{ filter }}' }];
  const { step, flush, listed, outbox } = sending(t, notify, {}, BOTH);
  for (const id of ['a', 'b', 'c']) await step(ids(id));
  await flush();
  t.deepEqual(texts(chat), ['1 new, 1 removed: b, a', '1 new, 1 removed: c, b']);
  const filters = ['added', 'removed', 'added', 'removed'];
  t.deepEqual([bodies(hook).map(({ data }) => data.filter), texts(templated)], [filters, filters]);
  t.deepEqual([(await listed()).filter(({ status }) => status === 'sent').length, await outbox()], [12, []]);
});

test('a joined message has only the alerts that are meant for its destination', async (t) => {
  const [common, own] = [await httpServer(t), await httpServer(t)];
  const filters = [{ on: 'added' }, { on: 'removed', notify: [{ slack: own.url }] }];
  const { step, flush } = sending(t, [{ slack: common.url }], {}, { ...BOTH, filters });
  for (const id of ['a', 'b']) await step(ids(id));
  await flush();
  t.deepEqual([texts(common), texts(own)], [['1 new: b'], ['1 removed: a']]);
});

test('a joined message is retried, given up and resent as one, under one id', async (t) => {
  let accepts = false;
  const onMailFrom = (_, __, done) => done(accepts ? undefined : new Error('busy'));
  const mail = await mailServer(t, { onMailFrom });
  const config = { smtp: { url: mail.url, from: 'q@example.com' } };
  const { step, flush, listed, clock, out } = sending(t, [{ email: 'a@example.com' }], config, BOTH);
  for (const id of ['a', 'b']) await step(ids(id));
  for (let round = 0; round < 3; round++, clock.now += 2 * 3_600_000) await flush();
  const givenUp = await listed();
  t.like(givenUp, Array(2).fill({ status: 'undelivered', attempts: 3 }));
  accepts = true;
  await out('alerts', '--resend');
  const first = givenUp.find(({ filter }) => filter === 'added');
  t.deepEqual(
    mail.messages.map(({ subject, messageId }) => [subject, messageId]),
    [['1 new, 1 removed: b, a', `<${first.id}@example.com>`]],
  );
});

test('links reach a webhook and a template, with no secret in them and none in the store', async (t) => {
  let price = 2;
  const items = () => [
    { id: 1, name: 'Kettle', price, url: '/kettle' },
    { id: 2, name: 'Pot', price, url: 'https://example.com/?key=the-secret' },
  ];
  const source = await httpServer(t, () => ({ body: JSON.stringify(items()) }));
  const hook = await httpServer(t);
  const template =
    '["{{ title }}", "{{ subject }}", "{{ records[0].name }}", "{{ rows[0] | change }}", "{{ links.source }}"]';
  const { out, dir } = watching(
    t,
    {
      title: 'Shop',
      source: { file: undefined, url: `${source.url}all?k=\${KEY}&page=1` },
      keys: { item: 'id' },
      filters: [{ on: 'changed' }],
      notify: [{ webhook: `${hook.url}a` }, { webhook: `${hook.url}b`, template }],
    },
    { config: { http: { url: '${APP}' } }, variables: { KEY: 'the-secret', APP: 'https://qss.example.com/app/' } },
  );
  await out('poll', 'watch', '--at', iso(1));
  price = 1;
  await out('poll', 'watch', '--at', iso(2));
  const at = (path) => JSON.parse(hook.requests.find(({ url }) => url === path).body);
  const links = {
    source: `${source.url}all?page=1`,
    history: `https://qss.example.com/app/#/s/watch/history?show=changes&to=${iso(2)}`,
  };
  const subject = 'Shop – 2 changed: Kettle, Pot';
  t.like(at('/a').data, {
    subject,
    subscriptionTitle: 'Shop',
    links,
    records: [{ link: `${source.url}kettle` }, { name: 'Pot', link: undefined }],
  });
  t.deepEqual(at('/b'), ['watch: changed (2 rows)', subject, 'Kettle', '2 → 1, −50%', links.source]);
  t.notRegex(readFileSync(join(dir, 'snapshots/watch/head.json'), 'utf8'), /qss\.example\.com/);
});

for (const [remindEvery, days] of [
  [undefined, [2]],
  ['3 days', [2, 5, 8]],
])
  test(`a lasting failure is told on the days ${days}, with remindEvery ${remindEvery}`, async (t) => {
    const hook = await httpServer(t);
    const { open, flush } = sending(t, [{ webhook: hook.url }], { remindEvery }, { alertAfterFailures: 2 });
    for (let n = 1; n <= 9; n++) {
      // Each poll comes a second earlier in its day than the last.
      const runtime = open({ now: () => day(n) - n * 1000 });
      await t.throwsAsync(poll(runtime, runtime.workspace.subscription('watch')));
    }
    await flush();
    t.deepEqual(
      bodies(hook).map(({ data: { failures, reminder, subject } }) => [failures, reminder, subject]),
      days.map((n, i) => (i ? [n, true, 'watch is still failing'] : [n, undefined, 'watch is failing'])),
    );
  });

for (const count of [1, 500])
  test(`a delivered alert of ${count} rows is sent again whole: a webhook under its id, an email under a new one`, async (t) => {
    const [hook, mail] = [await httpServer(t), await mailServer(t)];
    const config = { smtp: { url: mail.url, from: 'q@example.com' } };
    const { step, flush, listed, out, outbox } = sending(
      t,
      [{ webhook: hook.url }, { email: 'a@example.com' }],
      config,
    );
    await step(ids(...Array(count).keys()));
    await flush();
    t.regex(await out('alerts', '--resend'), /No alert has been given up/);
    await out('alerts', '--resend', (await listed())[0].id.slice(0, 12));
    const [first, again] = hook.requests.map(({ headers, body }) => [headers['webhook-id'], JSON.parse(body)]);
    t.deepEqual(again, first);
    t.is(mail.messages[1].html, mail.messages[0].html);
    t.not(mail.messages[1].messageId, mail.messages[0].messageId);
    t.deepEqual(await outbox(), []);
  });

test('what cannot be sent again says why, and only the latest alerts are kept', async (t) => {
  const hook = await httpServer(t);
  const { step, flush, listed, qss, write, dir, out } = sending(t, [{ webhook: hook.url }]);
  const refusal = async (id) => (await qss('alerts', '--resend', id)).stderr;
  const latest = async () => (await listed()).at(-1).id;
  await step(ids('x'.repeat(1_000_000)));
  await flush();
  const huge = await latest();
  t.regex(await refusal(huge), /too large to be kept whole/);
  for (let n = 0; n < 25; n++) await step(ids(`${n}`.padEnd(2000, String.fromCharCode(97 + n))));
  t.regex(await refusal(await latest()), /still waits/);
  await flush();
  t.regex(await refusal(huge), /no alert that is still kept/);
  t.regex(await refusal('msg_'), /ids of 20 alerts/);
  t.is(readdirSync(join(dir, 'snapshots/watch/shelf')).length, 21);
  await out('verify');
  const notify = [{ webhook: hook.url }];
  write('subscriptions/watch.yaml', {
    schedule: 'manual',
    source: { file: 'x' },
    filters: [{ on: 'removed', name: 'b' }],
    notify,
  });
  t.regex(await refusal(await latest()), /no longer has the filter "added"/);
});
