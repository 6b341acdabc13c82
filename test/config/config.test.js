import { execSync } from 'node:child_process';
import test from 'ava';
import { Environment } from '../../dist/config/environment.js';
import { revise } from '../../dist/config/revision.js';
import { withoutSecrets } from '../../dist/config/secrets.js';
import { workspace } from '../support/workspace.js';

const BASE = 'schedule: manual\nsource: { file: a.json }\n';
const load = (t, files, variables) => workspace(t, files, variables).open().workspace.load();

const faults = [
  [
    `${BASE}fliters: []`,
    /watch\.yaml:3:1: unknown setting "fliters"; did you mean "filters"\?\n {2}fliters: \[\]\n {2}\^/,
  ],
  ['schedule: manual\nsource:\n  ulr: x', /:3:3: unknown setting "ulr"; did you mean "url"/],
  ['source: { file: a }', /:1:1: the setting "schedule" is missing/],
  ['schedule: manual\nsource: { file: a, url: "http://a" }', /url and file exclude each other/],
  ['schedule: manual\nsource: { url: example.com }', /:2:16: this is not a URL/],
  ['schedule: manual\nsource: { file: a, format: jsno }', /unknown format "jsno"; did you mean "json"/],
  ['schedule: */5 * * * *\nsource: { file: a }', /needs quotes|need quotes/],
  [`${BASE}keys: [id]`, /:3:1: "keys" should be a mapping/],
  [`${BASE}enabled: maybe`, /:3:10: "enabled" should be true or false/],
  [`${BASE}timezone: Mars/Olympus`, /"Mars\/Olympus" is not a time zone/],
  [`${BASE}guard: { maxRemoved: half }`, /"half" is not a percentage/],
  [
    `${BASE}filters:\n  - chorel: |\n      select R\n      from db.<added>item R\n`,
    /:6:16: unknown annotation "added"; did you mean "add"/,
  ],
  [`${BASE}filters: [{ name: a, chorel: select 1 }, { name: a, chorel: select 2 }]`, /two filters are named "a"/],
  [`${BASE}notify: [{ email: me@example.com }]`, /needs a mail server/],
  [`${BASE}notify: [{ webhok: "http://a" }]`, /:3:12: unknown setting "webhok"/],
  [`${BASE}notify: [ops]`, /no channel "ops"/],
  [`${BASE}notify:\n  - webhook: http://a/\${NOT_SET}`, /:4:23: the environment variable NOT_SET is not set/],
  ['schedule: [manual\n', /watch\.yaml:\d:\d+: not valid YAML/],
];
for (const [yaml, pattern] of faults) {
  test(`a fault is named with its place, and stops no other subscription: ${pattern.source}`, (t) => {
    const { subscriptions, faults: found } = load(t, {
      'subscriptions/watch.yaml': yaml,
      'subscriptions/other.yaml': BASE,
    });
    t.regex(found.get('watch'), pattern);
    t.deepEqual(
      subscriptions.map(({ name }) => name),
      ['other'],
    );
  });
}

test('subscriptions may stand in config/qss.yaml, and use its channels and zone', (t) => {
  const listed = (name, more) => ({ name, schedule: 'manual', source: { file: 'a' }, ...more });
  const config = {
    timezone: 'Europe/Athens',
    channels: { ops: { webhook: 'http://127.0.0.1/${PATH_PART}' } },
    subscriptions: [listed('a', { notify: 'ops' }), listed('b', { typo: 1 }), listed('twice')],
  };
  const { subscriptions, faults: found } = load(
    t,
    { 'config/qss.yaml': config, 'subscriptions/twice.yml': BASE },
    { PATH_PART: 'secret' },
  );
  t.like(subscriptions, [
    {
      name: 'a',
      timezone: 'Europe/Athens',
      notify: [{ title: 'webhook http://127.0.0.1', channel: { settings: { webhook: 'http://127.0.0.1/secret' } } }],
    },
  ]);
  t.deepEqual([...found.keys()], ['b', 'twice']);
});

test('settings saved on Windows read the same', (t) => {
  const yaml = `\ufeff${BASE}ignore: [café]\n`.replaceAll('\n', '\r\n');
  const { subscriptions } = load(t, {
    'subscriptions/a.yaml': yaml,
    'subscriptions/b.yaml': Buffer.from(yaml, 'utf16le'),
  });
  t.deepEqual(
    subscriptions.map(({ ignore }) => ignore),
    [['café'], ['café']],
  );
});

test("a variable's value stays text in a shell command, whatever quotes it stands in", (t) => {
  const env = { ...process.env, V: `a'b"; echo $(oops)` };
  const command = new Environment(env).expandForShell(`printf '%s|' \${V} "x \${V}" 'y \${V}' '$\${V}'`);
  t.is(execSync(command, { env, encoding: 'utf8' }), `${env.V}|x ${env.V}|y ${env.V}|\${V}|`);
});

test('a no-break space, as pasted from a page, is named', (t) => {
  const { faults } = load(t, { 'subscriptions/a.yaml': 'schedule:\u00a0manual\nsource: { file: a.json }\n' });
  t.regex(faults.get('a'), /:1:1: .*no-break space/);
});

test('a destination has the id that earlier releases stored with its waiting messages', (t) => {
  const notify = [
    { email: 'a@example.com', subject: 's' },
    { webhook: 'https://example.com/a', headers: { B: '1', a: '2' }, secret: ['x', 'y'] },
    { ntfy: 'topic', digest: 'every day at 8am' },
  ];
  const { subscriptions } = load(t, {
    'config/qss.yaml': { smtp: { url: 'smtp://localhost', from: 'qss@example.com' } },
    'subscriptions/watch.yaml': { schedule: 'manual', source: { file: 'a' }, notify },
  });
  t.deepEqual(
    subscriptions[0].notify.map(({ id }) => id),
    ['email-ea8d7eab7d6a', 'webhook-1df714cea95b', 'ntfy-795ff6d5f95e'],
  );
});

test('comments that look alike with their secrets hidden all survive an edit through the API', (t) => {
  const before = `# the form: a sign-up page\n# body: one\n# body: two\n# old webhook: https://a/1\n# old webhook: https://a/2\n${BASE}`;
  const shown = withoutSecrets(before);
  t.regex(shown, /^# the form: a sign-up page\n(# body: \(hidden\)\n){2}(# old webhook: \(hidden\)\n){2}/);
  const edit = (text) => text.replace('manual', 'every hour');
  t.is(revise('subscriptions/watch.yaml', edit(shown), before, {}), edit(before));
});

test('the line that a fault is shown in gives no secret away', async (t) => {
  const { qss, write } = workspace(t);
  const faulty = [
    'smtp: { url: "smtp://me:hunter22@host", form: a@example.com }',
    'smtp: { url: smtp://host, pasword: hunter22, from: a@example.com }',
    'channels: { ops: { webhook: https://example.com/hunter22, secert: x } }',
    'smtp:\n  password: hunter22: x',
  ];
  for (const config of faulty) {
    write('config/qss.yaml', config);
    const { stderr } = await qss('check');
    t.regex(stderr, /config\/qss.yaml:\d+:\d+[^]*\*{8}/);
    t.notRegex(stderr, /hunter22/);
  }
});
