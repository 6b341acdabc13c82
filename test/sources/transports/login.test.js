import { existsSync, readdirSync, readFileSync, statSync } from 'node:fs';
import { join } from 'node:path';
import test from 'ava';
import { withoutSecrets } from '../../../dist/config/secrets.js';
import { Cookies } from '../../../dist/sources/cookies.js';
import { httpServer } from '../../support/servers.js';
import { asJson, reply } from '../../support/serving.js';
import { workspace } from '../../support/workspace.js';

const PASSWORD = 'correct horse';
const FORM = `<title>Sign in</title><form method="post" action="/login"><input name="user" hidden disabled><input name="user">
  <input name="password" type="password"><select name="team"><option>Red<option value="b">Blue</select><button>Go</button></form>`;
const ORDERS = `<title>Orders</title><body><p style="height:3000px">Order 1</p><script>
  addEventListener('scroll', () => fetch('/more').then((r) => r.text()).then((text) => document.body.insertAdjacentHTML('beforeend', text)), { once: true });
  </script></body>`;

/** A site whose orders are behind a form, and which renews its session's cookie with every page. */
async function shop(t) {
  const site = { logins: [], session: 0 };
  const renewed = () => ({ 'set-cookie': `sid=session-${++site.session}; HttpOnly; Path=/` });
  const { url } = await httpServer(t, (request) => {
    if (request.url === '/login') {
      const fields = Object.fromEntries(new URLSearchParams(request.body));
      site.logins.push(fields);
      if (fields.password !== PASSWORD) return reply(FORM, 'text/html', 401);
      return { status: 303, headers: { location: '/orders', ...renewed() } };
    }
    if (request.headers.cookie !== `sid=session-${site.session}`) return reply(FORM, 'text/html', 401);
    if (request.url === '/orders') return reply(ORDERS, 'text/html', 200, renewed());
    return request.url === '/orders.json' ? asJson([1]) : reply('<p>Order 2</p>', 'text/html');
  });
  return Object.assign(site, { url });
}

const subscribed = (t, source, password = PASSWORD) =>
  workspace(t, { 'subscriptions/a.yaml': { schedule: 'manual', source } }, { PASSWORD: password });

const LOGIN = [
  { fill: '[name=user]', with: 'me' },
  { fill: '[name=password]', with: '${PASSWORD}' },
  { choose: 'select', option: 'Blue' },
  { click: 'button' },
];

test('cookies follow their domain, path and expiry', async (t) => {
  const cookies = new Cookies();
  const set = ['own=1; Path=/', 'wide=1; Domain=example.com; Path=/', 'deep=1', 'safe=1; Secure; Path=/'];
  const refused = [
    'suffix=1; Domain=com; Path=/',
    'other=1; Domain=example.org; Path=/',
    'odd=\x01; Path=/',
    'old=1; Max-Age=0; Path=/',
  ];
  cookies.receive([...set, ...refused], new URL('https://www.example.com/a/b'));
  for (const jar of [cookies, new Cookies(JSON.parse(JSON.stringify(await cookies.all())))]) {
    const sent = async (url, given) => (await jar.headerFor(new URL(url), given))?.split('; ').sort();
    t.deepEqual(await sent('https://www.example.com/a/c'), ['deep=1', 'own=1', 'safe=1', 'wide=1']);
    t.deepEqual(await sent('http://www.example.com/', 'own=0; mine=1'), ['mine=1', 'own=1', 'wide=1']);
    t.deepEqual(await sent('https://sub.www.example.com/'), ['wide=1']);
    t.is(await sent('https://example.org/'), undefined);
  }
  cookies.receive(
    ['wide=; Domain=example.com; Path=/; Expires=Thu, 01 Jan 1970 00:00:00 GMT'],
    new URL('https://example.com/'),
  );
  t.is(await cookies.headerFor(new URL('https://example.com/')), undefined);
});

test('a form is posted, and its cookie carried to the page behind it', async (t) => {
  const { url } = await shop(t);
  const { out, json, dir } = subscribed(t, { url: `${url}login`, form: { password: '${PASSWORD}' }, select: 'p' });
  await out('poll', 'a');
  t.deepEqual(await json('show', 'a'), [{ text: 'Order 1' }]);
  t.false(existsSync(join(dir, '.cookies')));
});

test('kept cookies outlast a dry run, stay out of the store, and go with the history', async (t) => {
  const { url } = await shop(t);
  const source = { url: `${url}orders`, headers: { cookie: 'sid=session-0' }, keepCookies: true };
  const { out, qss, write, dir } = subscribed(t, source);
  for (const flags of [[], ['--dry-run'], []]) await out('poll', 'a', ...flags);
  const file = join(dir, '.cookies/a.json');
  t.regex(readFileSync(file, 'utf8'), /session-3/);
  t.is(statSync(file).mode & 0o777, 0o600);
  t.is(readFileSync(join(dir, '.cookies/.gitignore'), 'utf8'), '*\n');
  for (const entry of readdirSync(join(dir, 'snapshots'), { recursive: true, withFileTypes: true }))
    if (entry.isFile()) t.notRegex(readFileSync(join(entry.parentPath, entry.name), 'latin1'), /session-/);

  write('subscriptions/a.yaml', { schedule: 'manual', source: { ...source, headers: undefined } });
  t.regex((await qss('poll', 'a')).stderr, /HTTP 401/, 'other credentials do not take the session over');
  write('.cookies/a.json', '{"session-3');
  t.regex((await qss('poll', 'a')).stderr, /\.cookies\/a.json is damaged; delete it/);
  await out('forget', 'a', '--yes');
  t.false(existsSync(file));
});

test.serial('steps log in once, and again when the session has ended', async (t) => {
  const site = await shop(t);
  const steps = [{ if: 'form', then: LOGIN }, { scroll: 'bottom' }, { wait: '//p[2]' }];
  const { out, json } = subscribed(t, {
    url: `${site.url}orders`,
    render: true,
    keepCookies: true,
    steps,
    select: 'p',
  });
  await out('poll', 'a');
  await out('poll', 'a');
  t.deepEqual(await json('show', 'a'), [{ text: 'Order 1' }, { text: 'Order 2' }]);
  t.deepEqual(site.logins, [{ user: 'me', password: PASSWORD, team: 'b' }]);
  site.session++;
  t.is((await json('poll', 'a', '--json')).status, 'unchanged');
  t.is(site.logins.length, 2);
});

test.serial('steps may lead to data', async (t) => {
  const { url } = await shop(t);
  const steps = [LOGIN[1], { press: 'Enter' }, { wait: '100ms' }, { open: '/orders.json' }];
  const { out, json } = subscribed(t, { url, render: true, steps });
  await out('poll', 'a');
  t.deepEqual(await json('show', 'a'), [1]);
});

test.serial('a step that fails names itself, and never what it typed', async (t) => {
  const { url } = await shop(t);
  const failure = async (steps) => {
    const { code, stderr } = await subscribed(t, { url, render: true, steps }, 'wrong horse').qss('poll', 'a');
    t.is(code, 1);
    t.notRegex(stderr, /horse/);
    return stderr;
  };
  t.regex(
    await failure([...LOGIN, { wait: 'p', timeout: '200ms' }]),
    /step 5 \(wait "p"\) failed: nothing matched on the page "Sign in" within 200ms/,
  );
  t.regex(
    await failure([{ if: 'form', then: [{ fill: 'button', with: 'my horse' }] }]),
    /step 1.1 \(fill "button"\) failed: /,
  );
  t.regex(await failure(LOGIN), /HTTP 401 Unauthorized: the login was refused/);
});

test('steps are checked with the settings, and hidden by the API', async (t) => {
  const fault = async (source) => (await subscribed(t, { url: 'https://example.com/', ...source }).qss('check')).stderr;
  t.regex(await fault({ render: true, steps: [{ fill: 'a', with: 123 }] }), /in quotes/);
  t.regex(await fault({ steps: LOGIN }), /"steps" goes with "render"/);
  t.regex(await fault({ render: true, steps: [{ fill: 'a' }] }), /"fill" goes with "with"/);
  t.regex(await fault({ render: true, steps: [{ clik: 'a' }] }), /unknown setting "clik".*click/);
  t.notRegex(withoutSecrets('source: { steps: [{ fill: a, with: horse }] }'), /horse/);
});

test.serial('steps follow a new tab, confirm, and scroll a part; data that is refused fails the poll', async (t) => {
  let status = 200;
  const pages = {
    '/': '<a href="/list" target="_blank" onclick="return confirm()">List</a>',
    '/list': `<div style="height:50px;overflow:auto" onscroll="this.onscroll = null; fetch('/data').then((r) => r.text()).then((text) => (this.innerHTML = text))"><p style="height:500px">None</div>`,
  };
  const { url } = await httpServer(t, (request) =>
    request.url === '/data' ? reply('<p>Order', 'text/html', status) : reply(pages[request.url], 'text/html'),
  );
  const { out, json, qss } = subscribed(t, {
    url,
    render: true,
    steps: [{ click: 'a' }, { scroll: 'bottom' }],
    select: 'p',
  });
  await out('poll', 'a');
  t.deepEqual(await json('show', 'a'), [{ text: 'Order' }]);
  status = 401;
  t.regex((await qss('poll', 'a')).stderr, /request for \/data failed with HTTP 401/);
});
