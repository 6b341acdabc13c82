import test from 'ava';
import { httpServer } from '../../support/servers.js';
import { workspace } from '../../support/workspace.js';

test("render reads what a page's scripts write, keeps headers at home, and fails with the page's data", async (t) => {
  let status = 200;
  const other = await httpServer(t);
  const script = `fetch('/away').catch(() => {}); fetch('/data').then((r) => r.text()).then((text) => (document.body.innerHTML = '<p>' + text))`;
  const { url, requests } = await httpServer(t, (request) => {
    if (request.url === '/away') return { status: 302, headers: { location: other.url } };
    return request.url === '/data'
      ? { status, body: 'Zoë' }
      : { headers: { 'content-type': 'text/html' }, body: `<body><script>${script}</script>` };
  });
  const source = { url, render: true, waitFor: 'p', select: 'p', auth: { bearer: 'token' } };
  const { out, json, qss } = workspace(t, { 'subscriptions/a.yaml': { schedule: 'manual', source } });
  await out('poll', 'a');
  t.deepEqual(await json('show', 'a'), [{ text: 'Zoë' }]);
  t.is(requests.find((request) => request.url === '/data').headers.authorization, 'Bearer token');
  t.deepEqual(
    other.requests.map(({ method, headers }) => [method, headers.authorization]),
    [['GET', undefined]],
  );
  status = 503;
  t.regex((await qss('poll', 'a')).stderr, /request for \/data failed with HTTP 503/);
});
