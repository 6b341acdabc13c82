import { readFileSync, statSync } from 'node:fs';
import { get } from 'node:http';
import { join } from 'node:path';
import test from 'ava';
import { httpServer } from '../support/servers.js';
import { allowing, serving, site, TOKEN } from '../support/site.js';
import { eventually, workspace } from '../support/workspace.js';

const create = (api, name, settings) => api('POST', '/subscriptions', { name, schedule: 'manual', ...settings });

test('the first start makes a private token, which every route but two needs', async (t) => {
  const { api, dir, output, url } = await serving(workspace(t, { 'config/qss.yaml': {} }));
  const file = join(dir, 'snapshots/.token');
  const token = readFileSync(file, 'utf8').trim();
  t.is(statSync(file).mode & 0o077, 0);
  t.true(output.stdout.includes(`${url}#token=${token}`));
  t.regex(url, /^http:\/\/127\.0\.0\.1:/);
  t.like(await api('GET', '/subscriptions', undefined, { authorization: `Bearer ${token}` }), { status: 200 });
  const open = [];
  for (const [path, methods] of Object.entries((await api('GET', '/openapi.json')).body.paths))
    for (const method of Object.keys(methods))
      if ((await api(method.toUpperCase(), path.replace('{name}', 'a'))).status !== 401)
        open.push(path.replace('/api', ''));
  t.deepEqual(open, ['/health', '/openapi.json']);
});

test('a foreign Host or Origin, a large body and a flood are refused', async (t) => {
  const { api, url } = await site(t, {}, { http: { bodySize: '1KB', requestsPerMinute: 10 } });
  const statusWith = (headers) =>
    new Promise((resolve) =>
      get(`${url}api/subscriptions`, { headers: { authorization: `Bearer ${TOKEN}`, ...headers } }, (response) =>
        resolve(response.resume().statusCode),
      ),
    );
  t.is(await statusWith({ origin: url.slice(0, -1) }), 200);
  t.is(await statusWith({ host: 'other.example' }), 403);
  t.is(await statusWith({ origin: 'http://other.example' }), 403);
  t.like(await api('POST', '/scratch', { mssd: 'x'.repeat(2000) }), { status: 413 });
  for (let i = 0; i < 6; i++) await api('GET', '/subscriptions');
  t.like(await api('GET', '/subscriptions'), { status: 429 });
});

test('what comes through the API runs no command, and reads no file, database or variable', async (t) => {
  const mock = await httpServer(t);
  const { api } = await site(t, { 'a.json': [1] }, allowing(mock), { HIDDEN: 'sesame1' });
  const sources = [
    ['commands', { command: 'echo 1' }],
    ['commands', { command: 'echo 1', restricted: false }],
    ['commands', { sources: { inner: { command: 'echo 1' } } }],
    ['files', { file: 'a.json' }],
    ['databases', { sql: 'select 1', database: mock.url.replace('http', 'postgres') }],
    ['variables', { url: `${mock.url}?x=\${HIDDEN}` }],
    ['private', { url: mock.url, render: true }],
  ];
  for (const [setting, source] of sources)
    for (const path of ['/subscriptions', '/drafts/dry-run']) {
      const { status, body } = await api('POST', path, { name: 'a', schedule: 'manual', source });
      t.is(status, 403, JSON.stringify(source));
      t.regex(body.error, new RegExp(`http.allow.${setting}`));
    }
  t.deepEqual(mock.requests, []);
});

test('config/qss.yaml can allow them', async (t) => {
  const { api } = await site(
    t,
    { 'a.json': [1] },
    { http: { allow: { files: true, variables: ['NAME'] } } },
    { NAME: 'a.json' },
  );
  await create(api, 'a', { source: { file: '${NAME}' } });
  t.like((await api('POST', '/subscriptions/a/poll')).body, { status: 'changed' });
});

test('a private address is not reached: by number, by name, by redirect or as a destination', async (t) => {
  const closed = await httpServer(t, () => ({ body: '[1]' }));
  const allowed = await httpServer(t, () => ({ status: 302, headers: { location: closed.url } }));
  const byName = closed.url.replace('127.0.0.1', 'localhost');
  const urls = [closed.url, byName, allowed.url];
  const files = urls.map((url, i) => [
    `subscriptions/s${i}.yaml`,
    { schedule: 'manual', source: { url, restricted: true } },
  ]);
  const { api } = await site(t, Object.fromEntries(files), allowing(allowed));
  for (const [i, url] of urls.entries()) {
    t.regex((await api('POST', `/subscriptions/s${i}/poll`)).body.error, /http.allow.private/);
    t.like(await create(api, `new${i}`, { source: { url } }), { status: url === allowed.url ? 201 : 403 });
    t.regex((await api('POST', '/drafts/guess', { url })).body.error, /http.allow.private/);
  }
  await create(api, 'out', { source: { push: true }, filters: [{ on: 'any' }], notify: [{ webhook: byName }] });
  for (const a of [1, 2]) await api('POST', '/subscriptions/out/push', { a });
  await eventually(async () => (await api('GET', '/alerts?subscription=out')).text.includes('http.allow.private'));
  t.is(allowed.requests.length, 2);
  t.deepEqual(closed.requests, []);
});

test('secrets are not served, survive an edit, and cannot be pointed elsewhere', async (t) => {
  const [source, other] = [await httpServer(t, () => ({ body: '[1]' })), await httpServer(t)];
  const yaml = `schedule: manual
source:
  url: ${source.url}?api_key=sesame1
  headers: { X-Key: sesame2, X-Other: '\${KEY}' }
notify:
  - { webhook: '${other.url}sesame4' } # secret: sesame5
`;
  const { api, dir } = await site(
    t,
    {
      'subscriptions/a.yaml': yaml,
      'subscriptions/b.yaml': { schedule: 'manual', source: { command: 'KEY=sesame6 false --password sesame7' } },
    },
    allowing(other),
    { KEY: 'sesame3' },
  );
  t.notRegex((await api('POST', '/subscriptions/b/poll')).text, /sesame/);
  const { body, text } = await api('GET', '/subscriptions/a');
  t.notRegex(text + (await api('GET', '/subscriptions')).text, /sesame/);
  t.like(await api('PUT', '/subscriptions/a', { yaml: `${body.yaml}quietFirst: true\n` }), { status: 200 });
  t.is(readFileSync(join(dir, 'subscriptions/a.yaml'), 'utf8').match(/sesame/g).length, 4);
  t.like(await api('POST', '/subscriptions/a/poll'), { status: 200 });
  t.like(source.requests[0].headers, { 'x-key': 'sesame2', 'x-other': 'sesame3' });
  t.regex((await api('PATCH', '/subscriptions/a', { source: { url: other.url } })).body.error, /must be given again/);
  t.deepEqual(other.requests, []);
});
