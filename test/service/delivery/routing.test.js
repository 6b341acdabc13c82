import test from 'ava';
import { deliver } from '../../../dist/service/delivery/deliver.js';
import { subscriptionOutbox } from '../../../dist/service/delivery/outbox.js';
import { destinationsDue } from '../../../dist/service/delivery/queue.js';
import { runOnce } from '../../../dist/service/once.js';
import { httpServer } from '../../support/servers.js';
import { ids, workspace } from '../../support/workspace.js';

const ADDED = { on: 'added', where: 'id < 10' };
const OTHER = { on: 'added', where: 'id > 10' };

/** Leaves an alert waiting under the first settings, and resolves to the paths that are called under the second. */
async function calledAfter(t, settingsBy, { legacy = false } = {}) {
  let isDown = true;
  const hook = await httpServer(t, ({ url }) =>
    url === '/source' ? { body: JSON.stringify(ids(1)) } : { status: isDown && url !== '/up' ? 503 : 200 },
  );
  const to = (...paths) => paths.map((path) => ({ webhook: hook.url + path }));
  const { write, out, open } = workspace(t, { 'a.json': ids(1), 'b.json': ids(1) });
  const pollUnder = ({ channels = {}, ...settings }) => {
    write('config/qss.yaml', { channels });
    write('subscriptions/watch.yaml', { schedule: 'manual', source: { file: 'a.json' }, ...settings });
    return out('poll', 'watch');
  };
  const [before, after] = settingsBy(to);
  await pollUnder(before);
  if (legacy)
    await open().store.update('watch', (state) => ({
      ...state,
      outbox: state.outbox.map((message) => ({ ...message, signature: undefined, routing: undefined })),
    }));
  isDown = false;
  hook.requests.length = 0;
  await pollUnder(after);
  return hook.requests.map(({ url }) => url.slice(1)).sort();
}

const CASES = {
  'its filter is renamed': [
    (to) => ['a', 'b'].map((name) => ({ filters: [{ ...ADDED, name, notify: to('private') }], notify: to('public') })),
    ['private'],
  ],
  'its filter is renamed and its address corrected': [
    (to) => ['a', 'b'].map((name) => ({ filters: [{ ...ADDED, name, notify: to(name) }], notify: to('public') })),
    ['b'],
  ],
  'two unnamed filters are swapped': [
    (to) => {
      const filters = [
        { ...ADDED, notify: to('private') },
        { ...OTHER, notify: to('public') },
      ];
      return [{ filters }, { filters: filters.toReversed() }];
    },
    ['private'],
  ],
  'its filter is deleted, and another inherits the default name and has a new address': [
    (to) => [
      {
        filters: [
          { ...ADDED, notify: to('private') },
          { ...OTHER, notify: to('public') },
        ],
      },
      { filters: [{ ...OTHER, notify: to('public2') }] },
    ],
    [],
  ],
  'its filter loses its own destinations': [
    (to) => [
      { filters: [{ ...ADDED, notify: to('private') }], notify: to('public') },
      { filters: [ADDED], notify: to('public') },
    ],
    [],
  ],
  "the subscription's address is corrected": [
    (to) => ['typo', 'right'].map((path) => ({ filters: [ADDED], notify: to(path) })),
    ['right'],
  ],
  'its filter loses its own destinations, and the public one is edited': [
    (to) => [
      { filters: [{ ...ADDED, notify: to('private') }], notify: to('public') },
      { filters: [ADDED], notify: to('public2') },
    ],
    [],
  ],
  'its destination gets a secret, and its filter another condition': [
    (to) => [
      { filters: [ADDED], notify: to('a') },
      { filters: [OTHER], notify: [{ ...to('a')[0], secret: 's' }] },
    ],
    ['a'],
  ],
  'its address is corrected, and another is added': [
    (to) => [to('typo'), to('right', 'more')].map((notify) => ({ filters: [ADDED], notify })),
    ['right'],
  ],
  'two destinations get a secret and swap places, of which one has had it': [
    (to) =>
      [to('up', 'b'), to('b', 'up').map((each) => ({ ...each, secret: 's' }))].map((notify) => ({
        filters: [ADDED],
        notify,
      })),
    ['b'],
  ],
  'another subscription takes its name': [
    (to) => [
      { filters: [ADDED], notify: to('private') },
      { source: { file: 'b.json' }, filters: [ADDED], notify: to('public') },
    ],
    [],
  ],
  ...Object.fromEntries(
    Object.entries({ title: 'Another', poll: 'select I from db.item I where I.id > 0' }).map(([setting, value]) => [
      `a subscription with the same source and another ${setting} takes its name`,
      [
        (to) => [
          { filters: [ADDED], notify: to('private') },
          { [setting]: value, filters: [ADDED], notify: to('public') },
        ],
        [],
      ],
    ]),
  ),
  'a subscription with the same URL and another header takes its name': [
    (to) =>
      ['private', 'public'].map((reader) => ({
        source: { url: to('source')[0].webhook, format: 'json', headers: { 'X-Account': reader } },
        filters: [ADDED],
        notify: to(reader),
      })),
    ['source'],
  ],
  'its source has moved': [
    (to) => ['a.json', 'b.json'].map((file) => ({ source: { file }, filters: [ADDED], notify: to('private') })),
    ['private'],
  ],
  'its named channel is corrected': [
    (to) => ['typo', 'right'].map((path) => ({ channels: { ops: to(path)[0] }, filters: [ADDED], notify: 'ops' })),
    ['right'],
  ],
  'another named channel takes the place of its own': [
    (to) =>
      ['hr', 'all'].map((notify) => ({ channels: { hr: to('hr')[0], all: to('all')[0] }, filters: [ADDED], notify })),
    [],
  ],
};

for (const [what, [settingsBy, expected]] of Object.entries(CASES))
  test(`a waiting alert, when ${what}`, async (t) => t.deepEqual(await calledAfter(t, settingsBy), expected));

for (const what of ['its filter is renamed', "the subscription's address is corrected"])
  test(`an alert from the first release, when ${what}`, async (t) => {
    const [settingsBy, expected] = CASES[what];
    t.deepEqual(await calledAfter(t, settingsBy, { legacy: true }), expected);
  });

test('a digest of two subscriptions does not follow the new address of one', async (t) => {
  const hook = await httpServer(t, ({ url }) => ({ status: url === '/old' ? 503 : 200 }));
  const to = (path) => ({
    schedule: 'manual',
    source: { file: 'a.json' },
    filters: [ADDED],
    notify: [{ webhook: hook.url + path, digest: 'every second' }],
  });
  const { write, out, open } = workspace(t, {
    'a.json': ids(1),
    'subscriptions/a.yaml': to('old'),
    'subscriptions/b.yaml': to('old'),
  });
  const at = (now) => open({ now: () => now });
  const runAt = (now) => runOnce(at(now), at(now).workspace.load().subscriptions, {});
  await runAt(Date.now() - 5000);
  await out('poll');
  write('subscriptions/a.yaml', to('of-a'));
  write('subscriptions/b.yaml', to('of-b'));
  await out('poll');
  write('subscriptions/a.yaml', to('of-b'));
  await out('poll');
  t.deepEqual(
    hook.requests.map(({ url }) => url),
    ['/old', '/of-b'],
  );
});

test('an alert is not resent through a filter that has only inherited its name', async (t) => {
  const hook = await httpServer(t);
  const filters = [
    { ...ADDED, notify: [{ webhook: `${hook.url}private` }] },
    { ...OTHER, notify: [{ webhook: `${hook.url}public` }] },
  ];
  const settings = { schedule: 'manual', source: { file: 'a.json' } };
  const { write, out, json } = workspace(t, { 'a.json': ids(1), 'subscriptions/watch.yaml': { ...settings, filters } });
  await out('poll');
  write('subscriptions/watch.yaml', { ...settings, filters: filters.toReversed() });
  await out('alerts', '--resend', (await json('alerts', '--json')).alerts[0].id);
  t.deepEqual(
    hook.requests.map(({ url }) => url),
    ['/private', '/private'],
  );
});

test('an alert with no destination left is resent only by its id, and an id that fits several discards none', async (t) => {
  const hook = await httpServer(t, ({ url }) => ({ status: url === '/old' ? 410 : 200 }));
  const settings = (path, where) => ({
    schedule: 'manual',
    source: { file: 'a.json' },
    alertAfterFailures: 0,
    filters: [{ name: 'mine', on: 'added', where, notify: [{ webhook: hook.url + path }] }],
  });
  const { write, out, qss, json } = workspace(t, {
    'a.json': ids(1),
    'subscriptions/watch.yaml': settings('old', 'id < 5'),
  });
  await out('poll');
  write('a.json', ids(1, 2));
  await out('poll');
  write('subscriptions/watch.yaml', settings('new', 'id < 6'));
  t.regex((await qss('alerts', '--discard', 'm')).stderr, /the ids of 2 alerts start with m/);
  await out('alerts', '--resend', (await json('alerts', '--json')).alerts[0].id);
  t.regex((await qss('alerts', '--resend')).stderr, /no longer in the settings/);
  t.deepEqual(
    hook.requests.map(({ url }) => url),
    ['/old', '/old', '/new'],
  );
});

test("an edited filter with no name resends an alert only from and to the subscription's own list", async (t) => {
  const hook = await httpServer(t, ({ url }) => ({ status: url === '/typo' ? 410 : 200 }));
  const to = (path) => ({ notify: [{ webhook: hook.url + path }] });
  const common = { schedule: 'manual', source: { file: 'a.json' }, alertAfterFailures: 0 };
  const resend = async (before, after) => {
    const { write, out, qss, json } = workspace(t, {
      'a.json': ids(1),
      'subscriptions/watch.yaml': { ...common, ...before },
    });
    await out('poll');
    write('subscriptions/watch.yaml', { ...common, ...after });
    return (await qss('alerts', '--resend', (await json('alerts', '--json')).alerts[0].id)).stderr;
  };
  const shared = (filter, path) => ({ filters: [filter], ...to(path) });
  const own = (filter, path) => ({ filters: [{ ...filter, ...to(path) }] });
  t.regex(await resend(own(ADDED, 'typo'), shared(OTHER, 'public')), /is not the one that gave the alert/);
  t.regex(await resend(shared(ADDED, 'typo'), own(OTHER, 'other')), /is not the one that gave the alert/);
  const named = (filter) => ({ ...filter, name: 'mine' });
  t.regex(await resend(own(named(ADDED), 'typo'), shared(named(OTHER), 'public')), /had a "notify" of its own/);
  t.regex(await resend(own(ADDED, 'typo'), shared(ADDED, 'public')), /had a "notify" of its own/);
  t.is(await resend(shared(ADDED, 'typo'), shared(OTHER, 'right')), '');
  t.is(await resend(shared(ADDED, 'typo'), shared({ on: 'any' }, 'right')), '');
  t.deepEqual(
    hook.requests.map(({ url }) => url),
    ['/typo', '/typo', '/typo', '/typo', '/typo', '/right', '/typo', '/right'],
  );
});

/** A workspace whose one subscription can be rewritten, and a receiver that is down at the paths that start with `down`. */
async function editable(t, files = {}) {
  const hook = await httpServer(t, ({ url }) => ({ status: url.startsWith('/down') ? 503 : 200 }));
  const made = workspace(t, { 'a.json': ids(1), 'config/qss.yaml': { delivery: { retry: ['1h', '5h'] } }, ...files });
  const edit = (paths, settings) =>
    made.write('subscriptions/watch.yaml', {
      schedule: 'manual',
      source: { file: 'a.json' },
      filters: [ADDED],
      notify: paths.map((path) => ({ webhook: hook.url + path })),
      ...settings,
    });
  return {
    ...made,
    edit,
    hook,
    called: () =>
      hook.requests
        .splice(0)
        .map(({ url }) => url.slice(1))
        .sort(),
  };
}

test('an alert that is held back says how to send it, and need not be given up first', async (t) => {
  const { edit, out, qss, json, called } = await editable(t, { 'a.json': [{ id: 1, text: 'long '.repeat(1000) }] });
  edit(['down', 'down-too']);
  await out('poll');
  edit(['right', 'down-too'], { title: 'Another' });
  const [, id] = /"qss alerts --resend (\w+)"/.exec((await qss('poll')).stderr);
  t.deepEqual(called(), ['down', 'down-too', 'down-too']);
  await qss('alerts', '--resend', id);
  t.deepEqual(called(), ['down-too', 'right']);
  t.like((await json('alerts', '--json')).alerts, [{ id, status: 'sent' }, { id, status: 'waiting' }, undefined]);
});

test('a daemon tries a corrected address at once, and just once, with all its retries', async (t) => {
  const { edit, out, open, json, called } = await editable(t);
  const runAsDaemon = async () => {
    const runtime = open();
    const outbox = subscriptionOutbox(runtime.workspace.subscription('watch'));
    const { length } = destinationsDue(outbox, (await runtime.store.head('watch')).state, Date.now());
    await deliver(runtime, outbox);
    return [length, called()];
  };
  edit(['down']);
  await out('poll');
  called();
  t.deepEqual(await runAsDaemon(), [0, []]);
  edit(['down-too']);
  t.deepEqual(await runAsDaemon(), [1, ['down-too']]);
  t.deepEqual(await runAsDaemon(), [0, []]);
  t.like((await json('alerts', '--json')).alerts, [{ attempts: 1 }]);
  edit(['right']);
  t.deepEqual(await runAsDaemon(), [1, ['right']]);
});

for (const [what, file] of Object.entries({ 'the same': 'missing.json', another: 'gone.json' }))
  test(`a new address gets one qss.failing for ${what} source that fails`, async (t) => {
    const { edit, qss, hook } = await editable(t);
    edit(['down'], { alertAfterFailures: 1, source: { file: 'missing.json' } });
    await qss('poll');
    edit(['right'], { alertAfterFailures: 1, source: { file } });
    await qss('poll');
    await qss('poll');
    const received = hook.requests.filter(({ url }) => url === '/right').map(({ body }) => JSON.parse(body));
    t.like(received, [{ type: 'qss.failing' }, undefined]);
    t.true(received[0].data.error.includes(file));
  });

test('a resend by id leaves out whoever has had the alert, and its new address can be corrected', async (t) => {
  const { edit, qss, json, hook, called } = await editable(t);
  const step = async (notify, ...command) => {
    edit([], { notify });
    return [(await qss(...command)).stderr, called().map((path) => path.split(/[/?]/)[0])];
  };
  const signed = (secret) => ({ webhook: `${hook.url}signed`, secret });
  const at = (kind, path) => ({ [kind]: hook.url + path });
  await step([signed('one'), at('webhook', 'down'), at('slack', 'down-slack'), at('ntfy', 'down-ntfy/topic')], 'poll');
  const resend = ['alerts', '--resend', (await json('alerts', '--json')).alerts[0].id];
  const kept = [signed('two'), at('slack', 'slack')];
  t.deepEqual((await step([...kept, at('ntfy', 'down-ntfy/topic')], 'poll'))[1], ['down-ntfy', 'slack']);
  t.deepEqual((await step([...kept, at('ntfy', 'down-ntfy/topic'), at('discord', 'down-discord')], ...resend))[1], [
    'down-discord',
    'down-ntfy',
  ]);
  t.deepEqual((await step([...kept, at('discord', 'discord')], 'poll'))[1], ['discord']);
  const [refusal, paths] = await step([signed('two')], ...resend);
  t.regex(refusal, /has no destination that the alert was not made for/);
  t.deepEqual(paths, []);
});

test('alerts that wait for a digest whose destination has gone are resent one at a time', async (t) => {
  const { edit, write, out, qss, json, hook, called } = await editable(t);
  edit([], { notify: [{ webhook: `${hook.url}old`, digest: '0 0 29 2 *' }] });
  await out('poll');
  write('a.json', ids(1, 2));
  await out('poll');
  edit([], { notify: [{ slack: `${hook.url}new` }] });
  t.regex((await qss('alerts', '--resend', 'msg_')).stderr, /the ids of 2 alerts start with msg_/);
  await out('alerts', '--resend', (await json('alerts', '--json')).alerts[0].id);
  t.deepEqual(called(), ['new']);
});

test('a wait that a receiver has asked for holds back no other receiver, and no attempt after its end', async (t) => {
  const busy = await httpServer(t, () => ({ status: 429, headers: { 'retry-after': '600' } }));
  const { edit, out, open, called } = await editable(t);
  edit([], { notify: [{ webhook: busy.url }] });
  await out('poll');
  edit([], { notify: [{ webhook: busy.url, secret: 'new' }] });
  for (const [minutes, requests] of [
    [5, 1],
    [11, 2],
  ]) {
    const runtime = open({ now: () => Date.now() + minutes * 60_000 });
    await deliver(runtime, subscriptionOutbox(runtime.workspace.subscription('watch')));
    t.is(busy.requests.length, requests);
  }
  edit(['right']);
  await out('poll');
  t.deepEqual(called(), ['right']);
});

test('a qss.failing that has been replaced does not wait for its destination to come back', async (t) => {
  const { edit, qss, json, hook } = await editable(t);
  const failing = { alertAfterFailures: 1, source: { file: 'missing.json' } };
  edit(['down'], failing);
  await qss('poll');
  edit([], { ...failing, notify: [{ slack: `${hook.url}slack` }] });
  await qss('poll');
  t.deepEqual(
    (await json('alerts', '--json')).alerts.map(({ status }) => status),
    ['logged', 'sent'],
  );
});
