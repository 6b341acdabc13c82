import test from 'ava';
import { freePort } from '../support/ports.js';
import { site, TOKEN } from '../support/site.js';
import { eventually, workspace } from '../support/workspace.js';

const FILES = { 'subscriptions/a.yaml': { schedule: 'manual', source: { file: 'a.json' } } };
const RATE = 5;

/** Makes more requests than the rate allows, and resolves to the last one's status. */
async function flood(request) {
  for (let n = 0; n < RATE; n++) await request(n);
  return (await request(RATE)).status;
}

test('strangers use up neither the rate of the token or of a key, nor the health and the web app', async (t) => {
  const { api, url } = await site(t, FILES, { http: { requestsPerMinute: RATE } });
  const { urls } = (await api('GET', '/subscriptions/a')).body;
  t.is(await flood(() => api('GET', '/subscriptions/a/feed?key=wrong', undefined, {})), 429);
  t.is((await fetch(`${url}nothing`)).status, 429);
  t.like(await api('GET', urls.feed, undefined, {}), { status: 200 });
  t.is(await flood(() => api('GET', urls.feed, undefined, {})), 429);
  t.like(await api('GET', '/subscriptions'), { status: 200 });
  t.is(await flood(() => fetch(`${url}api/health`, { method: 'HEAD' })), 200);
  t.is(await flood(() => fetch(url)), 200);
});

/** A daemon whose `http.url` is not its own address. Resolves to a function that calls it with the token. */
async function behindProxy(t, http) {
  const port = await freePort();
  const { output } = workspace(t, { ...FILES, 'config/qss.yaml': { http: { port, token: TOKEN, ...http } } }).start(
    'run',
  );
  await eventually(() => /the page is at|there is no page/.test(output.stdout + output.stderr));
  t.regex(output.stdout + output.stderr, /the page is at/);
  return (path, { method, headers } = {}) =>
    fetch(`http://127.0.0.1:${port}${path}`, { method, headers: { authorization: `Bearer ${TOKEN}`, ...headers } });
}

for (const [what, http, expected] of [
  ['is not believed by default', {}, 429],
  ['is believed from this machine if there is an http.url', { url: 'https://qss.example.com' }, 200],
  ['is believed from a proxy that is listed', { proxies: '127.0.0.0/8' }, 200],
  ['is not believed from another', { url: 'https://qss.example.com', proxies: ['10.0.0.1'] }, 429],
])
  test(`X-Forwarded-For ${what}`, async (t) => {
    const call = await behindProxy(t, { requestsPerMinute: RATE, ...http });
    t.is(await flood((n) => call('/api/subscriptions', { headers: { 'x-forwarded-for': `192.0.2.${n}` } })), expected);
  });

test("a subscription's urls keep the sub-path of http.url, and a HEAD triggers nothing", async (t) => {
  const call = await behindProxy(t, { url: 'https://example.com/tools/qss/' });
  const { urls } = await (await call('/api/subscriptions/a')).json();
  t.regex(urls.trigger, /^\/tools\/qss\/api\/subscriptions\/a\/trigger\?key=/);
  t.is((await call(urls.trigger.replace('/tools/qss', ''), { method: 'HEAD' })).status, 404);
});
