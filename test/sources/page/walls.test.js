import test from 'ava';
import { extracting, page, prose } from '../../support/pages.js';
import { httpServer } from '../../support/servers.js';
import { workspace } from '../../support/workspace.js';

const NAV = '<nav><a href=/>Home</a></nav>';
const REAL = page(`${NAV}<h1>Terms</h1>${prose('returns')}${prose('parcels')}`);
const LOGIN =
  '<form><label>Email<input name=email></label><label>Password<input type=password></label><button>Go</button></form>';
const BANNER =
  '<div><p>We use cookies to improve your experience, and share personal data with our partners.</p><button>Accept all</button></div>';

const WALLS = [
  ['consent wall', page(BANNER, '<title>Before you continue</title>')],
  ['consent wall', page(`<div role=dialog>${BANNER}</div>`)],
  ['consent wall', page('<p>Wir verwenden Cookies.</p><input type=submit value="Alle akzeptieren">')],
  [
    'consent wall',
    page(
      '<h1>Willkommen</h1><p>Weiter mit Werbung und Tracking.</p><button>Zustimmen</button>' + prose('Abos'),
      '<title>Zeitung</title>',
    ),
  ],
  ['login form', page('<h1>Welcome back</h1><form action=/login><input name=username></form>')],
  ['bot check', page('<h4>Click to continue</h4><form action=/validateCaptcha><button>Continue</button></form>')],
  ['login form', page(`${NAV}<h1>Sign in to Acme</h1>${LOGIN}`)],
  ['login form', page(`${NAV}<h1>Terms</h1>${LOGIN}`)],
  ['login form', page('<h1>Sign in</h1><form><input type=email><button>Next</button></form>')],
  ['bot check', page('<h1>example.com</h1><p>Verifying you are human.</p>', '<title>Just a moment...</title>')],
  ['bot check', page('<iframe src="https://geo.captcha-delivery.com/captcha/"></iframe>')],
];
WALLS.forEach(([kind, wall], i) => {
  test(`a ${kind} (${i}) fails the poll under every reading, and leaves no trace`, async (t) => {
    for (const source of [
      { extract: 'text' },
      { extract: 'article' },
      {},
      { select: 'body' },
      { select: 'h1 + p + p' },
    ]) {
      const { step } = extracting(t, source);
      await step(REAL);
      await t.throwsAsync(step(wall), { message: new RegExp(`looks like a ${kind}`) }, JSON.stringify(source));
      t.is((await step(`${REAL}\n`)).status, 'unchanged');
    }
  });
});

const STATUS = '<h1>Status</h1><p>All is well</p>';
const PAGES = {
  'a cookie banner': STATUS + BANNER,
  'news of an error': `${STATUS}<p>Some users see "Access denied".</p>`,
  'a login box': STATUS + LOGIN,
  'a captcha in its form': `${STATUS}<form><div class=g-recaptcha></div><button>Send</button></form>`,
  'a long text about cookies': `${STATUS}${prose('cookies').repeat(40)}${BANNER}`,
};
for (const [what, body] of Object.entries(PAGES)) {
  test(`a page that has, or gets, ${what} is no wall`, async (t) => {
    const { step } = extracting(t, { extract: 'text' });
    for (const version of [body, STATUS, body, body.replace('All is well', 'Down')])
      t.is((await step(page(version))).status, 'changed');
  });
}

test('a login form can be the page that is watched', async (t) => {
  const form = (notice) => page(`<h1>Sign in</h1><p>${notice}</p>${LOGIN}`);
  const { step } = extracting(t, { extract: 'text' });
  await t.throwsAsync(step(form('Welcome')), { message: /login form.*--force/ });
  await step(form('Welcome'), { force: true });
  t.is((await step(form('Down tonight'))).status, 'changed');
  const plain = extracting(t, {});
  t.regex((await plain.step(form('Welcome'))).warnings[0], /login form/);
  t.is((await plain.step(form('Down tonight'))).status, 'changed');
});

test('qss add writes nothing for a wall, and names a bot check behind an error status', async (t) => {
  const answers = {
    '/a': { status: 302, headers: { location: '/consent' } },
    '/consent': { body: page('<h1>Acme</h1><p>Acme and its brands use cookies.</p>') },
    '/b': {
      status: 403,
      headers: { 'content-type': 'text/html' },
      body: page('<script>window._cf_chl_opt={}</script>'),
    },
    '/c': { status: 403, headers: { 'content-type': 'text/html' }, body: page('No') },
  };
  const { url } = await httpServer(t, (request) => answers[request.url]);
  const { qss } = workspace(t);
  const [a, b, c] = await Promise.all(['a', 'b', 'c'].map((path) => qss('add', url + path)));
  t.deepEqual([a.code, b.code, c.code], [1, 1, 1]);
  t.regex(a.stderr, /consent wall/);
  t.regex(b.stderr, /HTTP 403 Forbidden: it looks like a bot check/);
  t.regex(c.stderr, /HTTP 403 Forbidden: it may refuse programs/);
});
