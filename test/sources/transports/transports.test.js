import { gzipSync } from 'node:zlib';
import test from 'ava';
import { NOT_MODIFIED } from '../../../dist/sources/body.js';
import { fetchSource } from '../../../dist/sources/fetch.js';
import { httpServer } from '../../support/servers.js';
import { workspace } from '../../support/workspace.js';

const fetched = (source, more = {}) => fetchSource(source, { dir: '.', maxBytes: 10_000, timeout: 60_000, ...more });
const text = async (source, more) => (await fetched(source, more)).bytes.toString();

test('a redirect is followed, and credentials stay with their origin', async (t) => {
  const elsewhere = await httpServer(t, () => ({ body: 'here' }));
  const first = await httpServer(t, ({ url }) => ({
    status: 302,
    headers: { location: url === '/' ? '/next' : elsewhere.url },
  }));
  t.is(await text({ url: first.url.replace('//', '//me:p%40ss@'), headers: { 'X-Key': 'k' } }), 'here');
  t.like(first.requests[1].headers, { 'x-key': 'k', authorization: `Basic ${btoa('me:p@ss')}` });
  t.like(elsewhere.requests[0].headers, { 'x-key': undefined, authorization: undefined });
});

test('a compressed body is unpacked, unless it is cut off or too large', async (t) => {
  const bodies = {
    '/': gzipSync('plain'),
    '/cut': gzipSync('plain').subarray(0, -6),
    '/bomb': gzipSync(Buffer.alloc(1e6)),
  };
  const { url } = await httpServer(t, (request) => ({
    headers: { 'content-encoding': 'gzip' },
    body: bodies[request.url],
  }));
  t.is(await text({ url }), 'plain');
  await t.throwsAsync(text({ url: `${url}cut` }), { message: /cut off/ });
  await t.throwsAsync(text({ url: `${url}bomb` }), { message: /limits\.size/ });
});

test('an error status, a cut connection and silence each fail with their cause', async (t) => {
  const { url } = await httpServer(t, (request, response) => {
    if (request.url === '/gone') return { status: 404 };
    if (request.url === '/cut') response.writeHead(200, { 'content-length': 99 }).write('[1', () => response.destroy());
    return null;
  });
  await t.throwsAsync(text({ url: `${url}gone` }), { message: /gone: HTTP 404 Not Found/ });
  await t.throwsAsync(text({ url: `${url}cut` }), { message: /connection was cut/ });
  await t.throwsAsync(text({ url }, { timeout: 50 }), { message: /longer than 50ms/ });
});

test('validators make the request conditional', async (t) => {
  const { url } = await httpServer(t, ({ headers }) =>
    headers['if-none-match'] === '"1"' ? { status: 304 } : { headers: { etag: '"1"' }, body: 'x' },
  );
  const { validators } = await fetched({ url });
  t.is(await fetched({ url }, { validators }), NOT_MODIFIED);
});

test('a command runs in the workspace, with or without a shell', async (t) => {
  const { dir } = workspace(t, { 'a.txt': 'content' });
  t.is(await text({ command: 'cat a.txt | tr c C' }, { dir }), 'Content');
  t.is(await text({ command: ['printf', '%s', '$HOME; ls'] }), '$HOME; ls');
});

test("a command's standard input is no pipe, since some programs would read that in place of their files", async (t) => {
  t.is(await text({ command: 'test -c /dev/stdin && printf device' }), 'device');
});

test('a command that fails, hangs or floods is a failed fetch', async (t) => {
  await t.throwsAsync(text({ command: 'echo partial; echo broken >&2; exit 3' }), {
    message: /exited with code 3: broken/,
  });
  await t.throwsAsync(text({ command: ['no-such-program-here'] }), { message: /no such file/ });
  await t.throwsAsync(text({ command: 'sleep 600; true' }, { timeout: 50 }), { message: /longer than 50ms/ });
  await t.throwsAsync(text({ command: 'yes' }), { message: /limits\.size/ });
});

test('a file that is missing or a folder is named', async (t) => {
  const { dir } = workspace(t, { 'folder/a': '' });
  await t.throwsAsync(text({ file: 'b.json' }, { dir }), { message: 'cannot read b.json: there is no such file' });
  await t.throwsAsync(text({ file: 'folder' }, { dir }), { message: /is a folder/ });
});
