import { execFileSync } from 'node:child_process';
import { once } from 'node:events';
import { createSecureServer, createServer as createHttp2Server } from 'node:http2';
import { createServer as createHttpsServer } from 'node:https';
import { connect, createServer } from 'node:net';
import test from 'ava';
import { zstd } from '../../support/files.js';
import { httpServer } from '../../support/servers.js';
import { asJson, reply, rowsOf, serving } from '../../support/serving.js';
import { ids, workspace } from '../../support/workspace.js';

async function listening(t, server) {
  await once(server.listen(0, '127.0.0.1'), 'listening');
  t.teardown(() => server.close());
  return server.address().port;
}

/** What a process of its own stores from a source, which also shows that no connection keeps it alive. */
async function polled(t, source) {
  const { out, json } = workspace(t, {
    'subscriptions/a.yaml': { schedule: 'manual', source: { retries: 0, ...source } },
  });
  await out('poll', 'a');
  return json('show', 'a');
}

function selfSigned() {
  const options = '-x509 -newkey ec -pkeyopt ec_paramgen_curve:P-256 -nodes -keyout - -subj /CN=test'.split(' ');
  const pem = execFileSync('openssl', ['req', ...options], { stdio: ['ignore', 'pipe', 'ignore'] });
  return { key: pem, cert: pem };
}

const sendOne = (_, response) => response.end('[1]');

test('a 202 is asked again, and never read unless that is accepted', async (t) => {
  const { step } = await serving(t, { source: { retries: 1 } });
  await step((_, __, count) => (count === 1 ? asJson({}, 202) : asJson(ids(1))));
  await t.throwsAsync(step(asJson({}, 202)), { message: /202 Accepted: its answer is not ready/ });
  const accepting = await serving(t, { source: { acceptPartial: true } });
  t.is((await accepting.step(asJson({ state: 'queued' }, 202))).status, 'changed');
});

test('a 401 or a 403 says what to try', async (t) => {
  const [bare, withToken] = await Promise.all([serving(t), serving(t, { source: { auth: { bearer: 'token' } } })]);
  const says = (place, status, headers, message) => t.throwsAsync(place.step({ status, headers }), { message });
  await says(bare, 401, { 'www-authenticate': 'Basic realm="x"' }, /source.auth a user and a password/);
  await says(bare, 401, { 'www-authenticate': 'Bearer' }, /source.auth.bearer/);
  await says(bare, 401, {}, /source.steps/);
  await says(bare, 403, {}, /User-Agent/);
  await says(bare, 403, { 'x-ratelimit-remaining': '0' }, /rate limit/);
  await says(withToken, 401, {}, /credentials were refused/);
  const other = await httpServer(t, () => ({ status: 401 }));
  await says(withToken, 302, { location: other.url }, /where credentials are not sent/);
});

const stub = (meta, body = 'Redirecting') =>
  reply(`<html><head>${meta}</head><body>${body}</body></html>`, 'text/html');
const refresh = (content) => `<META content="${content}" http-equiv=Refresh>`;

test('a page that only leads on is followed, whatever it says of its own age', async (t) => {
  const { step } = await serving(t);
  const dated = { 'last-modified': 'Mon, 01 Jan 2024 00:00:00 GMT' };
  const site = (id) => (request) => {
    if (request.url === '/new?a=1&b=2') return asJson(ids(id), 200, dated);
    return request.headers['if-modified-since'] ? { status: 304 } : stub(refresh("3; URL='/new?a=1&amp;b=2'"));
  };
  await step(site(1));
  t.is(rowsOf(await step(site(2))).length > 0, true);
  await t.throwsAsync(
    step((request) => stub(refresh(`0;url=${request.url}x`))),
    { message: /more than 10 times/ },
  );
});

test('a refresh that is no redirect is not followed', async (t) => {
  const { step, requests } = await serving(t);
  const away = refresh('0;url=/away');
  const pages = [
    ...[
      refresh('30'),
      refresh('0;url=/'),
      refresh('900;url=/away'),
      refresh('5;url=?t=1'),
      refresh('0;url=app://open'),
    ].map((meta) => stub(meta)),
    ...[`<noscript>${away}</noscript>`, `<!-- ${away} -->`].map((meta) => stub(meta)),
    stub(refresh('5;url=/away'), 'A long article. '.repeat(100)),
  ];
  for (const page of pages) await step(page);
  t.deepEqual(
    requests.map(({ url }) => url),
    pages.map(() => '/'),
  );
});

test('a Location is taken as UTF-8, or else byte for byte, and headers may be long', async (t) => {
  const { step, requests } = await serving(t);
  const padded = asJson(1, 200, { 'content-security-policy': 'a '.repeat(30_000) });
  for (const location of ['/caf\xc3\xa9', '/caf\xe9'])
    await step(({ url }) => (url === '/' ? { status: 302, headers: { location } } : padded));
  t.deepEqual(
    requests.map(({ url }) => url),
    ['/', '/caf%C3%A9', '/', '/caf%E9'],
  );
});

test('a body may be compressed by zstd', async (t) => {
  const { step, shown } = await serving(t);
  await step(reply(zstd('[1]'), 'application/json', 200, { 'content-encoding': 'zstd' }));
  t.deepEqual(await shown(), [1]);
});

test('a control byte in a cookie is let pass, but a body that is cut off is not', async (t) => {
  const server = (length) =>
    createServer((socket) =>
      socket
        .on('error', () => {})
        .once('data', () =>
          socket.end(`HTTP/1.1 200 OK\r\nSet-Cookie: a=\x01\r\nContent-Length: ${length}\r\n\r\n[1]`),
        ),
    );
  t.deepEqual(await polled(t, { url: `http://127.0.0.1:${await listening(t, server(3))}/` }), [1]);
  await t.throwsAsync(polled(t, { url: `http://127.0.0.1:${await listening(t, server(9))}/` }), { message: /was cut/ });
});

test('a server that speaks only HTTP/2 is read, with TLS or without', async (t) => {
  const secure = await listening(t, createSecureServer(selfSigned(), sendOne));
  t.deepEqual(await polled(t, { url: `https://127.0.0.1:${secure}/`, verifyTls: false }), [1]);
  await t.throwsAsync(polled(t, { url: `https://127.0.0.1:${secure}/` }), { message: /self-signed/ });
  const plain = await listening(t, createHttp2Server(sendOne));
  t.deepEqual(await polled(t, { url: `http://127.0.0.1:${plain}/` }), [1]);
});

/** A SOCKS5 proxy that asks for a login, and takes every name for this machine. */
async function socksProxy(t, hosts) {
  const serve = async (socket) => {
    const next = async () => (await once(socket, 'data'))[0];
    await next();
    socket.write(Buffer.from([5, 2]));
    const isKnown = (await next()).equals(Buffer.from('\x01\x02me\x03p@s'));
    socket.write(Buffer.from([1, isKnown ? 0 : 1]));
    const request = await next();
    hosts.push(request.toString('latin1', 5, request.length - 2));
    const target = connect(request.readUInt16BE(request.length - 2), '127.0.0.1').on('error', () => {});
    socket.write(Buffer.from([5, 0, 0, 1, 0, 0, 0, 0, 0, 0]));
    socket.pipe(target).pipe(socket);
  };
  return listening(
    t,
    createServer((socket) => serve(socket.on('error', () => {})).catch(() => {})),
  );
}

test('a SOCKS proxy gets the name to look up, for HTTP and HTTPS', async (t) => {
  const hosts = [];
  const proxy = `socks5://me:p%40s@127.0.0.1:${await socksProxy(t, hosts)}`;
  const plain = await httpServer(t, () => asJson([1]));
  const url = plain.url.replace('127.0.0.1', 'plain.test');
  const secure = await listening(t, createHttpsServer(selfSigned(), sendOne));
  t.deepEqual(await polled(t, { url, proxy }), [1]);
  t.deepEqual(await polled(t, { url: `https://secure.test:${secure}/`, proxy, verifyTls: false }), [1]);
  t.deepEqual(hosts, ['plain.test', 'secure.test']);
  const { message } = await t.throwsAsync(polled(t, { url, proxy: proxy.replace('p%40s', 'wrong') }));
  t.regex(message, /SOCKS proxy 127.0.0.1:\d+ failed: .*Authentication/);
  t.notRegex(message, /wrong/);
});

test('an HTTP proxy tunnels HTTPS, and its refusal is told', async (t) => {
  const secure = await listening(t, createHttpsServer(selfSigned(), sendOne));
  const tunnel = createServer((socket) =>
    socket
      .on('error', () => {})
      .once('data', (request) => {
        if (!request.includes(`CONNECT secure.test:${secure} `) || !request.includes(`Basic ${btoa('me:pw')}`))
          return socket.end('HTTP/1.1 407 No\r\nContent-Length: 0\r\n\r\n');
        socket.write('HTTP/1.1 200 OK\r\n\r\n');
        socket.pipe(connect(secure, '127.0.0.1').on('error', () => {})).pipe(socket);
      }),
  );
  const address = `127.0.0.1:${await listening(t, tunnel)}`;
  const source = { url: `https://secure.test:${secure}/`, verifyTls: false };
  t.deepEqual(await polled(t, { ...source, proxy: `http://me:pw@${address}` }), [1]);
  await t.throwsAsync(polled(t, { ...source, proxy: `http://${address}` }), { message: /proxy answered HTTP 407/ });
});

test('a proxy that hangs up or stays silent fails the poll', async (t) => {
  const sockets = [];
  const proxyThat = async (act) =>
    `http://127.0.0.1:${await listening(
      t,
      createServer((socket) => act(socket.on('error', () => {}))),
    )}`;
  const source = { url: 'https://secure.test/', timeout: '500ms' };
  const hangsUp = await proxyThat((socket) => sockets.push(socket.once('data', () => socket.destroy())));
  await t.throwsAsync(polled(t, { url: source.url, proxy: hangsUp }), { message: /was cut/ });
  t.is(sockets.length, 1);
  await t.throwsAsync(polled(t, { ...source, proxy: await proxyThat(() => {}) }), { message: /longer than 500ms/ });
});

test('an HTTP/2 stream that is cancelled is no whole body', async (t) => {
  const server = createHttp2Server().on('stream', (stream) => {
    stream.on('error', () => {}).respond({ ':status': 200 });
    stream.write('one\n', () => stream.destroy(new Error('gone')));
  });
  await t.throwsAsync(polled(t, { url: `http://127.0.0.1:${await listening(t, server)}/` }), {
    message: /cannot read/,
  });
});

test('a validator goes only to the URL that gave it', async (t) => {
  const { step } = await serving(t);
  const latest = (n) => (request) => {
    if (request.url === '/') return { status: 302, headers: { location: `/${n}` } };
    return request.headers['if-none-match'] ? { status: 304 } : asJson({ n }, 200, { etag: '"1"' });
  };
  const statuses = [];
  for (const n of [1, 1, 2]) statuses.push((await step(latest(n))).status);
  t.deepEqual(statuses, ['changed', 'unchanged', 'changed']);
});

test('a page that reloads for its cookie is followed, and none with followRefresh off', async (t) => {
  const setter = { ...stub(refresh('0;url=/')), headers: { 'content-type': 'text/html', 'set-cookie': 'a=1' } };
  const site = (request) => (request.headers.cookie ? asJson([1]) : setter);
  const [following, staying] = await Promise.all([serving(t), serving(t, { source: { followRefresh: false } })]);
  await Promise.all([following.step(site), staying.step(site)]);
  t.deepEqual([await following.shown(), staying.requests.length], [[1], 1]);
});
