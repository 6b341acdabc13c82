import test from 'ava';
import { runOnce } from '../../../dist/service/once.js';
import { poll } from '../../../dist/service/polling/poll.js';
import { statuses } from '../../../dist/service/status.js';
import { httpServer } from '../../support/servers.js';
import { ids, workspace } from '../../support/workspace.js';

const json = (value, headers) => ({
  headers: { 'content-type': 'application/json', ...headers },
  body: JSON.stringify(value),
});
const parameter = ({ url }, name) => new URL(url, 'http://x').searchParams.get(name);

function subscribed(t, sources, config = {}) {
  const files = Object.entries(sources).map(([name, source]) => [
    `subscriptions/${name}.yaml`,
    { schedule: 'every second', ...(source.source ? source : { source }) },
  ]);
  const place = workspace(t, { ...Object.fromEntries(files), 'config/qss.yaml': config });
  const runtime = place.open();
  const pollAll = () =>
    runOnce(runtime, runtime.workspace.load().subscriptions, { failed: (_, error) => t.fail(error.message) });
  return {
    ...place,
    runtime,
    pollAll,
    poll: (name = 'a') => poll(runtime, runtime.workspace.subscription(name)),
    shown: (name = 'a') => place.json('show', name),
  };
}

test('method, body, form and logins', async (t) => {
  const { url, requests } = await httpServer(t, () => json({}));
  const { poll } = subscribed(t, {
    a: { url, body: { q: 'é' }, auth: { bearer: 'token' } },
    b: { url, method: 'put', form: { q: 'a b', n: 1 }, auth: { user: 'me', password: 'p%' } },
  });
  await poll('a');
  await poll('b');
  t.like(requests[0], {
    method: 'POST',
    body: '{"q":"é"}',
    headers: { 'content-type': 'application/json', authorization: 'Bearer token' },
  });
  t.like(requests[1], { method: 'PUT', body: 'q=a+b&n=1', headers: { authorization: `Basic ${btoa('me:p%')}` } });
});

test('a redirect keeps its cookies, turns a POST into a GET, and takes no body elsewhere', async (t) => {
  const other = await httpServer(t);
  const { url, requests } = await httpServer(t, (request) =>
    request.url === '/away'
      ? { status: 307, headers: { location: other.url } }
      : request.headers.cookie
        ? json(1)
        : { status: 303, headers: { location: '/b', 'set-cookie': 's=1; Path=/' } },
  );
  const { poll } = subscribed(t, { a: { url, body: 'x' }, b: { url: `${url}away`, body: 'secret' } });
  await poll('a');
  t.like(requests[1], { method: 'GET', body: '', headers: { cookie: 's=1' } });
  await t.throwsAsync(poll('b'), { message: /body is not sent/ });
  t.is(other.requests.length, 0);
});

test('a proxy gets the request, with its own login', async (t) => {
  const origin = await httpServer(t);
  const proxy = await httpServer(t, () => json(ids(1)));
  await subscribed(t, { a: { url: `${origin.url}x`, proxy: proxy.url.replace('//', '//u:p@') } }).poll();
  t.like(proxy.requests[0], { url: `${origin.url}x`, headers: { 'proxy-authorization': `Basic ${btoa('u:p')}` } });
  t.is(origin.requests.length, 0);
});

test('passing faults are retried, others are not, and a long Retry-After puts off the next poll', async (t) => {
  const { url, requests } = await httpServer(t, (request, response, n) => {
    if (request.url === '/slow') return { status: 429, headers: { 'retry-after': '3600' } };
    if (request.url === '/gone') return { status: 404 };
    return n === 1 ? { status: 503 } : n === 2 ? void response.destroy() : json(1);
  });
  const { poll, runtime } = subscribed(t, { a: { url }, gone: { url: `${url}gone` }, slow: { url: `${url}slow` } });
  await poll('a');
  await t.throwsAsync(poll('gone'));
  await t.throwsAsync(poll('slow'), { message: /HTTP 429.*pause of 1h/ });
  t.is(requests.length, 5);
  t.true((await statuses(runtime)).at(-1).nextPoll > Date.now() + 3_000_000);
});

const RECORDS = ids(1, 2, 3, 4, 5);
const slice = (page) => RECORDS.slice(2 * page - 2, 2 * page);
const PAGINGS = {
  'a Link header': [
    { pages: 'link' },
    (page) =>
      json({ data: slice(page) }, page < 3 && { link: `<?page=1>; rel="first", <?page=${page + 1}>; rel="next"` }),
  ],
  'a URL in the body': [
    { pages: { next: 'next' } },
    (page) => json({ data: slice(page), next: page < 3 ? `/?page=${page + 1}` : null }),
  ],
  'a cursor': [
    { pages: { cursor: 'after', param: 'page' } },
    (page) => json({ data: slice(page), after: page < 3 ? page + 1 : '' }),
  ],
  'a cursor in a JSON body': [
    { body: { q: 1 }, pages: { cursor: 'after', param: 'variables.page' } },
    (page) => json({ data: slice(page), ...(page < 3 && { after: page + 1 }) }),
  ],
  numbers: [{ pages: { number: 'page' } }, (page) => json({ data: slice(page) })],
  'numbers that end in a 404': [
    { pages: { number: 'page', endStatus: 404 } },
    (page) => (page > 3 ? { status: 404 } : json({ data: slice(page) })),
  ],
  'numbers that repeat the last page': [
    { pages: { number: 'page' } },
    (page) => json({ data: slice(Math.min(page, 3)) }),
  ],
  offsets: [
    { pages: { offset: 'skip' } },
    (_, request) => json({ data: RECORDS.slice(+parameter(request, 'skip')).slice(0, 2) }),
  ],
  'numbers that overlap': [
    { pages: { number: 'page' } },
    (page) => json({ data: [ids(1, 2), ids(2, 3, 4), ids(5)][page - 1] ?? [] }),
  ],
};
for (const [how, [settings, answer]] of Object.entries(PAGINGS)) {
  test(`pages by ${how} are one document, and one that fails is no deletion`, async (t) => {
    let broken = false;
    const { url } = await httpServer(t, (request) => {
      const page =
        Number(parameter(request, 'page') ?? (request.body && JSON.parse(request.body).variables?.page)) || 1;
      return broken && (page === 2 || parameter(request, 'skip')) ? broken : answer(page, request);
    });
    const { poll, shown } = subscribed(t, { a: { url, retries: 0, ...settings } });
    await poll();
    for (broken of [{ status: 500 }, json({ error: 'busy' }), { body: '' }]) await t.throwsAsync(poll());
    t.deepEqual(await shown(), { data: RECORDS });
  });
}

test('pages of HTML, by a link or by number', async (t) => {
  let down = false;
  const { url } = await httpServer(t, (request) => {
    const page = Number(parameter(request, 'p') ?? 1);
    if (down && page === 2) return { body: '<html><h1>503 Service Unavailable</h1></html>' };
    return {
      body: `<html>${page < 3 ? `<li>${page}</li>` : 'No results'}${page < 2 ? '<a rel=next href="?p=2">' : ''}</html>`,
    };
  });
  const { poll, pollAll, shown } = subscribed(t, {
    a: { url, select: 'li', pages: { next: 'a[rel=next]' } },
    b: { url, select: 'li', pages: { number: 'p' } },
  });
  await pollAll();
  for (const name of ['a', 'b']) t.deepEqual(await shown(name), [{ text: '1' }, { text: '2' }]);
  down = true;
  for (const name of ['a', 'b']) await t.throwsAsync(poll(name), { message: /matches nothing/ });
});

test('endless pages are refused, and a page elsewhere gets no credentials', async (t) => {
  const other = await httpServer(t, () => json([2]));
  const { url } = await httpServer(t, (request, _, n) =>
    json([1], { link: `<${request.url === '/away' ? other.url : `/${n}`}>; rel=next` }),
  );
  const { poll } = subscribed(
    t,
    { a: { url, pages: 'link' }, b: { url: `${url}away`, pages: 'link', auth: { bearer: 'token' } } },
    { limits: { pages: 3 } },
  );
  await t.throwsAsync(poll('a'), { message: /more than 3 pages \(limits\.pages\)/ });
  await poll('b');
  t.like(other.requests[0].headers, { authorization: undefined });
});

test('a host gets only so many requests at once', async (t) => {
  let [open, most] = [0, 0];
  const { url } = await httpServer(t, async () => {
    most = Math.max(most, ++open);
    await new Promise((resolve) => setTimeout(resolve, 30));
    return (open--, json(1));
  });
  await subscribed(t, Object.fromEntries([...'abcdef'].map((name) => [name, { url: url + name }])), {
    limits: { perHost: 2 },
  }).pollAll();
  t.true(most > 0 && most <= 2);
});

test('subscriptions that are due together share a fetch, whichever version each knows', async (t) => {
  const { url, requests } = await httpServer(t, ({ headers }) =>
    headers['if-none-match'] ? { status: 304 } : json({ x: [1], y: [2] }, { etag: '"1"' }),
  );
  const { poll, pollAll, shown } = subscribed(
    t,
    { a: { url }, b: { source: { url, format: 'json' }, poll: 'select y' }, c: { sources: { s: { url } } } },
    { limits: { polls: 1 } },
  );
  await poll('a');
  await pollAll();
  t.deepEqual(
    requests.map(({ headers }) => headers['if-none-match']),
    [undefined, '"1"', undefined],
  );
  t.deepEqual([await shown('b'), await shown('c')], [{ y: [2] }, { s: { x: [1], y: [2] } }]);
});

test("a mediator joins a source with another subscription's snapshot of the same round", async (t) => {
  let stock = 1;
  const { url } = await httpServer(t, (request) =>
    request.url === '/stock' ? json([{ sku: 'k', stock }]) : { body: stock < 3 ? 'sku,name\nk,Kettle\nm,Mug\n' : '' },
  );
  const { pollAll, shown, poll } = subscribed(t, {
    a: {
      source: { sources: { names: { url }, levels: { subscription: 'z' } } },
      poll: 'select N.name, L.stock from db.names N, db.levels L where N.sku = L.sku',
    },
    z: { url: `${url}stock` },
  });
  await t.throwsAsync(poll('a'), { message: /"z": it has no history yet/ });
  for (stock of [1, 2]) {
    await pollAll();
    t.deepEqual(await shown(), { item: [{ name: 'Kettle', stock }] });
  }
  stock = 3;
  await t.throwsAsync(poll('a'), { message: /names: it is empty/ });
});

test('a bare % in a login, and a coding that is no coding, are taken as they are', async (t) => {
  const source = await httpServer(t, () => ({ headers: { 'content-encoding': 'constructor' }, body: '[1]' }));
  const url = source.url.replace('//', '//me:100%sure@');
  const { json } = workspace(t, { 'subscriptions/a.yaml': { schedule: 'manual', source: { url } } });
  t.like(await json('poll', 'a', '--json'), { status: 'changed' });
  t.is(source.requests[0].headers.authorization, `Basic ${btoa('me:100%sure')}`);
});
