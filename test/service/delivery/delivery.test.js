import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import test from 'ava';
import { Webhook } from 'standardwebhooks';
import { composeEmail } from '../../../dist/notify/email-body.js';
import { sending } from '../../support/sending.js';
import { httpServer, mailServer } from '../../support/servers.js';
import { ADDED, eventually, ids, iso } from '../../support/workspace.js';

const sentIds = ({ requests }) => requests.map(({ body }) => JSON.parse(body).data.rows[0].id);

test('a webhook passes the Standard Webhooks check, under each of its secrets', async (t) => {
  const hook = await httpServer(t);
  const secrets = [1, 2].map((byte) => `whsec_${Buffer.alloc(32, byte).toString('base64')}`);
  const { step, flush, outbox } = sending(t, [{ webhook: hook.url, secret: secrets }]);
  await step(ids('é'));
  await flush();
  const [{ body, headers }] = hook.requests;
  const expected = {
    type: 'qss.alert',
    timestamp: iso(1),
    data: {
      subscription: 'watch',
      filter: 'added',
      rows: ids('é'),
      records: [{ path: 'item[é]' }],
      links: {},
      subject: 'added: é',
    },
  };
  for (const secret of secrets) t.deepEqual(new Webhook(secret).verify(body, headers), expected);
  t.deepEqual(await outbox(), []);
});

test('messages wait their turn, and are retried under one id', async (t) => {
  const flaky = await httpServer(t, (_, __, n) => ({ status: n === 1 ? 500 : 200 }));
  const sound = await httpServer(t);
  const { step, flush, clock } = sending(t, [{ webhook: flaky.url }, { webhook: sound.url }]);
  await step(ids(1));
  await step(ids(1, 2));
  await flush();
  await flush();
  t.deepEqual([sentIds(flaky), sentIds(sound)], [[1], [1, 2]]);
  clock.now += 67_000;
  await flush();
  t.deepEqual(sentIds(flaky), [1, 1, 2]);
  t.is(new Set(flaky.requests.map(({ headers }) => headers['webhook-id'])).size, 2);
});

test('a message whose retries run out is kept, and the next one goes', async (t) => {
  const hook = await httpServer(t, ({ body }) => ({ status: body.includes('"id":1') ? 500 : 200 }));
  const { step, flush, clock, listed } = sending(t, [{ webhook: hook.url }]);
  await step(ids(1));
  await step(ids(1, 2));
  for (let round = 0; round < 4; round++, clock.now += 2 * 3_600_000) await flush();
  t.deepEqual(sentIds(hook), [1, 1, 1, 2]);
  t.like(await listed(), [
    { status: 'undelivered', attempts: 3, error: 'HTTP 500 Internal Server Error' },
    { status: 'sent' },
  ]);
});

test('Retry-After holds even an early attempt back, and 410 ends the attempts', async (t) => {
  const hook = await httpServer(t, (_, __, n) =>
    n === 1 ? { status: 429, headers: { 'retry-after': '600' } } : { status: 410 },
  );
  const { step, flush, clock, listed } = sending(t, [{ webhook: hook.url }]);
  await step(ids(1));
  for (const minutes of [0, 5]) {
    clock.now += minutes * 60_000;
    await flush({ early: true });
  }
  t.is(hook.requests.length, 1);
  clock.now += 6 * 60_000;
  await flush();
  t.like(await listed(), [{ status: 'undelivered', attempts: 2 }]);
});

test('a corrected address gets what waited for the wrong one', async (t) => {
  const [wrong, right] = [await httpServer(t, () => ({ status: 404 })), await httpServer(t)];
  const { step, flush, write } = sending(t, [{ webhook: wrong.url }]);
  await step(ids(1));
  await flush();
  write('subscriptions/watch.yaml', {
    schedule: 'manual',
    source: { file: 'source.json' },
    filters: [ADDED],
    notify: [{ webhook: right.url }],
  });
  await flush({ early: true });
  t.deepEqual(sentIds(right), [1]);
});

test('failing and recovered are each told once', async (t) => {
  const hook = await httpServer(t);
  const { step, flush } = sending(t, [{ webhook: hook.url }], {}, { alertAfterFailures: 2 });
  for (const content of ['[]', '', '[]', '', '', '', '[]', '[]']) await step(content).catch(() => {});
  await flush();
  t.like(
    hook.requests.map(({ body }) => JSON.parse(body)),
    [
      { type: 'qss.failing', data: { failures: 2, error: 'source.json: it is empty' } },
      { type: 'qss.recovered', data: { failures: 3 } },
    ],
  );
  t.is(hook.requests.length, 2);
});

test('an email has both bodies, with the old value beside the new', async (t) => {
  const mail = await mailServer(t);
  const chorel = 'select NV, R.id, OV from db.item R, R.price<upd at T from OV to NV> where T > t[-1]';
  const config = { smtp: { url: mail.url, from: 'qss <qss@example.com>' } };
  const { step, flush } = sending(t, [{ email: 'a@example.com, b@example.com' }], config, {
    filters: [{ name: 'prices', chorel }],
  });
  await step([{ id: '<b>Zoë</b>', price: 10 }]);
  await step([{ id: '<b>Zoë</b>', price: 8 }]);
  await flush();
  const [{ subject, text, html, recipients, messageId }] = mail.messages;
  t.deepEqual([subject, recipients], ['<b>Zoë</b>: prices 10 → 8', ['a@example.com', 'b@example.com']]);
  t.regex(messageId, /^<msg_\w+@example\.com>$/);
  t.regex(text, /<b>Zoë<\/b>\n +10 → 8, −20%/);
  t.regex(html, /&#60;b&#62;Zoë.*>10<\/del> → <ins[^>]*>8</);
});

const letter = (rows) =>
  composeEmail({ type: 'qss.alert', timestamp: iso(1), data: { subscription: 's', filter: 'f', rows } }, 'UTC');

test('a long alert fits a mail client, and says how much it leaves out', (t) => {
  const { html, text } = letter(
    Array.from({ length: 500 }, (_, id) => ({ record: { id, a: 'x'.repeat(900), b: 2, c: 3, d: 4 } })),
  );
  const shown = html.match(/>id \d+</g).length;
  t.true(Buffer.byteLength(html) < 100_000);
  for (const body of [html, text]) t.true(body.includes(`${500 - shown} more rows`));
});

test('only web addresses become links', (t) => {
  const { html } = letter([{ a: 'https://example.com/?a=1&b=2', b: 'javascript:alert(1)' }]);
  t.deepEqual(html.match(/href="[^"]*"/g), ['href="https://example.com/?a=1&#38;b=2"']);
});

test('what was given up is listed, and resent under its id', async (t) => {
  let status = 410;
  const hook = await httpServer(t, () => ({ status }));
  const { step, flush, out, json } = sending(t, [{ webhook: hook.url }]);
  await step(ids('x'.repeat(5000)));
  await step(ids(2));
  await flush();
  const [first] = (await out('alerts')).match(/^msg_\w+(?=.*undelivered +HTTP 410)/gm);
  status = 200;
  await out('alerts', '--resend', first);
  t.deepEqual(
    [hook.requests[2].headers['webhook-id'], hook.requests[2].body],
    [hook.requests[0].headers['webhook-id'], hook.requests[0].body],
  );
  t.regex(await out('alerts', '--discard'), /1 alert/);
  t.notRegex(JSON.stringify(await json('alerts', '--json')), /undelivered/);
});

test("a dead destination's queue neither swells the head nor grows for ever", async (t) => {
  const hook = await httpServer(t, () => ({ status: 500 }));
  const { step, flush, clock, outbox, listed } = sending(t, [{ webhook: hook.url }]);
  for (let n = 0; n < 12; n++) await step(ids(n));
  t.is((await outbox()).filter(({ body }) => body).length, 8);
  for (let round = 0; round < 3; round++, clock.now += 2 * 3_600_000) await flush();
  t.deepEqual([await outbox(), hook.requests.length], [[], 3 + 11]);
  t.is((await listed()).filter(({ status }) => status === 'undelivered').length, 12);
});

test('only the recipients that were refused get an email again', async (t) => {
  const refusals = { 'later@example.com': 451, 'never@example.com': 550 };
  const onRcptTo = ({ address }, _, done) =>
    done(refusals[address] && Object.assign(new Error('no'), { responseCode: refusals[address] }));
  const mail = await mailServer(t, { onRcptTo });
  const email = ['now@example.com', 'Later <later@example.com>', 'never@example.com'];
  const { step, flush, listed } = sending(t, [{ email }], { smtp: { url: mail.url, from: 'qss@example.com' } });
  await step(ids(1));
  await flush();
  delete refusals['later@example.com'];
  await flush({ early: true });
  t.deepEqual(
    mail.messages.map(({ recipients }) => recipients),
    [['now@example.com'], ['later@example.com']],
  );
  t.is(mail.messages[0].messageId, mail.messages[1].messageId);
  t.regex((await listed()).find(({ status }) => status === 'undelivered').error, /refused never@example\.com/);
});

test('email logs in over TLS, and neither trusts a bad certificate nor goes without TLS that is required', async (t) => {
  const logins = [];
  const onAuth = ({ username, password }, { secure }, done) => (
    logins.push([username, password, secure]),
    done(null, { user: 1 })
  );
  const [secured, plain] = [
    await mailServer(t, { disabledCommands: [], authOptional: false, onAuth }),
    await mailServer(t),
  ];
  const outcome = async (server, smtp) => {
    const url = server.url.replace('//', '//me:p%40ss@');
    const { step, flush, listed } = sending(t, [{ email: 'a@example.com' }], {
      smtp: { url, from: 'q@example.com', ...smtp },
    });
    await step(ids(1));
    await flush();
    return (await listed())[0];
  };
  t.regex((await outcome(secured, {})).error, /certificate/);
  t.like(await outcome(plain, { tls: 'required' }), { status: 'waiting' });
  t.like(await outcome(secured, { verifyTls: false }), { status: 'sent' });
  t.deepEqual(logins, [['me', 'p@ss', true]]);
});

test('failures can go to a channel of their own, and a test alert goes to both', async (t) => {
  const [usual, ops] = [await httpServer(t), await httpServer(t)];
  const config = { channels: { ops: { webhook: ops.url } }, notifyFailures: 'ops' };
  const { step, flush, out } = sending(t, [{ webhook: usual.url }], config, { alertAfterFailures: 1 });
  for (const content of ['', ids(1)]) await step(content).catch(() => {});
  await flush();
  await out('test-alert', 'watch');
  const types = ({ requests }) => requests.map(({ body }) => JSON.parse(body).type);
  t.deepEqual(
    [types(usual), types(ops)],
    [
      ['qss.alert', 'qss.test'],
      ['qss.failing', 'qss.recovered', 'qss.test'],
    ],
  );
});

test('a filter that fails is run again for that polling time, and holds up neither the history nor the others', async (t) => {
  const hook = await httpServer(t);
  const { step, flush, write, open, json } = sending(
    t,
    [{ webhook: hook.url }],
    { limits: { queryRows: 2 } },
    { filters: [ADDED, { name: 'time', chorel: 'select t[0] as at' }] },
  );
  await step(ids(1));
  t.regex((await step(ids(2, 3, 4))).errors[0], /"added" failed.*limits\.queryRows/);
  t.deepEqual(
    (await step(ids(5))).alerts.map(({ filter }) => filter),
    ['time'],
  );
  t.deepEqual(await json('show', 'watch'), ids(5));
  write('config/qss.yaml', {});
  t.deepEqual((await step(ids(6), {}, open())).errors, []);
  t.deepEqual((await step(ids(6), {}, open())).alerts.length, 1);
  await flush();
  const added = hook.requests.map(({ body }) => JSON.parse(body)).filter(({ data }) => data.filter === 'added');
  t.deepEqual(
    added.map(({ timestamp, data }) => [timestamp, data.rows]),
    [
      [iso(1), ids(1)],
      [iso(2), ids(2, 3, 4)],
      [iso(3), ids(5)],
      [iso(4), ids(6)],
    ],
  );
});

function resettle({ write }, settings) {
  write('subscriptions/watch.yaml', {
    schedule: 'manual',
    source: { file: 'source.json' },
    filters: [ADDED],
    ...settings,
  });
}

test('a corrected address gets the old alerts before the new, and a digest too', async (t) => {
  for (const digest of [undefined, 'every second']) {
    const [wrong, right] = [await httpServer(t, () => ({ status: 404 })), await httpServer(t)];
    const place = sending(t, [{ webhook: wrong.url, digest }]);
    await place.step(ids(1));
    await eventually(async () => (await place.out('poll'), wrong.requests.length));
    resettle(place, { notify: [{ webhook: right.url, digest }] });
    // Digests for the two addresses have an outbox each, and so no order between them.
    if (digest) await place.out('poll');
    place.write('source.json', ids(2));
    await eventually(async () => (await place.out('poll'), right.requests.length === 2));
    t.deepEqual(
      right.requests.map(({ body }) => /"id":(\d)/.exec(body)[1]),
      ['1', '2'],
    );
  }
});

test('destinations that differ only in their headers are two', async (t) => {
  const hook = await httpServer(t);
  const { step, flush } = sending(
    t,
    ['a', 'b'].map((tenant) => ({ webhook: hook.url, headers: { tenant } })),
  );
  await step(ids(1));
  await flush();
  t.deepEqual(hook.requests.map(({ headers }) => headers.tenant).sort(), ['a', 'b']);
});

test('a filter that is renamed while it is behind still gives what it owes', async (t) => {
  const place = sending(t, [], { limits: { queryRows: 1 } });
  await place.step(ids(1, 2));
  place.write('config/qss.yaml', {});
  resettle(place, { filters: [{ ...ADDED, name: 'renamed' }] });
  t.like((await place.step(ids(1, 2), {}, place.open())).alerts, [{ filter: 'renamed', rows: ids(1, 2) }]);
});

test('a damaged head is announced, and so is its repair; a damaged message stays as it is', async (t) => {
  const hook = await httpServer(t);
  const { step, flush, dir, write } = sending(t, [{ webhook: hook.url }], {}, { alertAfterFailures: 1 });
  await step(ids('x'.repeat(5000)));
  const head = readFileSync(join(dir, 'snapshots/watch/head.json'));
  write('snapshots/watch/head.json', '{');
  for (let n = 0; n < 2; n++) await t.throwsAsync(step([]));
  write('snapshots/watch/head.json', head);
  await step([]);
  const damaged = write(
    `snapshots/watch/shelf/${readdirSync(join(dir, 'snapshots/watch/shelf')).find((key) => key.startsWith('msg_'))}`,
    'junk',
  );
  await flush();
  t.deepEqual(
    hook.requests.map(({ body }) => JSON.parse(body).type),
    ['qss.failing', 'qss.recovered', 'qss.undelivered'],
  );
  t.is(readFileSync(damaged, 'utf8'), 'junk');
});
