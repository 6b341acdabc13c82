import test from 'ava';
import { templateFault } from '../../dist/notify/template.js';
import { sending } from '../support/sending.js';
import { httpServer, mailServer } from '../support/servers.js';
import { ids } from '../support/workspace.js';

const HOSTILE = '<!channel> @everyone [a](https://x.example) *b* & "\u001b[2J\r\nBcc: x@example.com {{ 7 | times: 7 }}';

/** A path that is also a Telegram bot's. */
const PATH = 'bot1:token';

async function sent(t, kind, rows, more = {}, { before, ...settings } = {}) {
  const { url, requests } = await httpServer(t);
  const { step, flush, warnings } = sending(
    t,
    [{ [kind]: url + PATH, ...(kind === 'telegram' && { chat: -100 }), ...more }],
    {},
    settings,
  );
  if (before) await step(before);
  await step(rows);
  await flush();
  return { ...requests[0], warnings };
}

const CHATS = {
  slack: [({ body }) => JSON.parse(body).text, 4000],
  discord: [({ body }) => JSON.parse(body).content, 2000],
  ntfy: [({ body }) => body, 4096],
  telegram: [({ body }) => JSON.parse(body).text, 4096],
  apprise: [({ body }) => JSON.parse(body).body, 1000],
};
for (const [kind, [textOf, limit]] of Object.entries(CHATS)) {
  for (const template of [undefined, '{% for row in rows %}• {{ row.id }}\n{% endfor %}']) {
    test(`${kind} stays within its limit and counts what it leaves out${template ? ', with a template' : ''}`, async (t) => {
      const text = textOf(
        await sent(t, kind, ids(...Array.from({ length: 300 }, (_, n) => `${n} ${'é<'.repeat(40)}`)), { template }),
      );
      const size = kind === 'ntfy' ? Buffer.byteLength(text) : text.length;
      t.true(size <= limit && size > limit * 0.7);
      t.is(text.match(/•/g).length + Number(/(\d+) more rows/.exec(text)[1]), 300);
    });
  }
}

for (const [kind, [textOf, limit]] of Object.entries(CHATS))
  test(`${kind} shows a late change in a long text, however much of it must be escaped`, async (t) => {
    for (const filler of ['A clause. ', '&<*条']) {
      const record = (word) => [
        { id: 1, name: filler.repeat(99), text: `${filler.repeat(900)} ${word} ${filler.repeat(900)}` },
      ];
      const settings = {
        before: record('never'),
        keys: { item: 'id' },
        filters: [{ on: 'changed' }],
        link: 'https://example.com/',
      };
      const text = textOf(await sent(t, kind, record('often'), {}, settings));
      t.regex(
        text,
        /…[^]*(\[never → often\]|~~never~~ \*\*often\*\*|<s>never<\/s> <b>often<\/b>)[^]*https:\/\/example\.com/,
      );
      t.true(text.length <= limit);
    }
  });

test("Telegram gets HTML in which a source's text is escaped, or a template's plain text", async (t) => {
  const { url, body } = await sent(t, 'telegram', ids(HOSTILE), { topic: 4 });
  t.is(url, `/${PATH}/sendMessage`);
  t.like(JSON.parse(body), { chat_id: '-100', message_thread_id: 4, parse_mode: 'HTML' });
  t.notRegex(JSON.parse(body).text.replace(/<\/?b>/g, ''), /[<>]|&(?!lt;|gt;|amp;)|@everyone/);
  const plain = JSON.parse((await sent(t, 'telegram', ids('a<b'), { template: '<{{ rows[0].id }}' })).body);
  t.deepEqual([plain.text, plain.parse_mode], ['<a<b', undefined]);
});

test('Telegram gets no more marks than it keeps', async (t) => {
  const version = (word) => Array.from({ length: 60 }, (_, id) => ({ id, a: `This is a text that ends in ${word}` }));
  const settings = { before: version('one'), keys: { item: 'id' }, filters: [{ on: 'changed' }] };
  const { text } = JSON.parse((await sent(t, 'telegram', version('two'), {}, settings)).body);
  t.is(text.match(/<\/[bs]>/g).length, 100);
});

test("Telegram's reason and its wait are read from the body, and the token shows nowhere", async (t) => {
  const body = '{"ok":false,"description":"Too Many Requests: retry after 900","parameters":{"retry_after":900}}';
  const { url } = await httpServer(t, () => ({ status: 429, body }));
  const { step, flush, listed, clock } = sending(t, [{ telegram: url + PATH, chat: '@news' }]);
  await step(ids(1));
  await flush();
  t.like(await listed(), [
    {
      to: 'telegram @news',
      due: clock.now + 900_000,
      error: 'HTTP 429 Too Many Requests (Too Many Requests: retry after 900)',
    },
  ]);
});

test('in the length of an SMS, the links give way to the change', async (t) => {
  const record = (word) => [{ id: 1, name: 'Privacy', text: `${'A clause. '.repeat(50)}We ${word} sell.` }];
  const settings = {
    before: record('never'),
    filters: [{ on: 'changed' }],
    link: `https://example.com/${'a'.repeat(80)}`,
  };
  const { title, body } = JSON.parse((await sent(t, 'apprise', record('often'), { length: 160 }, settings)).body);
  t.regex(body, /\[never → often\]/);
  t.true(`${title}\r\n${body}`.length <= 160);
});

test("a refusal that repeats the request's path or header gives neither away", async (t) => {
  const { url } = await httpServer(t, (request) => ({
    status: 404,
    body: `Cannot POST ${request.url} as ${request.headers.authorization}; unknown ${request.url.split('/')[2]}`,
  }));
  const { step, flush, listed } = sending(t, [
    { apprise: `${url}notify/the-secret-key`, headers: { authorization: 'Bearer the-token' } },
  ]);
  await step(ids(1));
  await flush();
  t.like(await listed(), [{ error: 'HTTP 404 Not Found (Cannot POST … as Bearer …; unknown …)' }]);
});

test('an Apprise server gets its service and tag, and its 204 is no delivery', async (t) => {
  const { body } = await sent(t, 'apprise', ids('a'), { service: 'json://host?x=1', tag: 'ops' });
  t.like(JSON.parse(body), { title: 'added: a', format: 'text', tag: 'ops', urls: 'json://host?x=1&overflow=split' });
  const { step, flush, listed } = sending(t, [{ apprise: (await httpServer(t, () => ({ status: 204 }))).url }]);
  await step(ids(1));
  await flush();
  t.regex((await listed())[0].error, /notified nobody/);
});

test("a source's text mentions nobody and formats nothing", async (t) => {
  for (const template of [undefined, '{{ rows[0].id }}']) {
    const slack = JSON.parse((await sent(t, 'slack', ids(HOSTILE), { template })).body);
    t.notRegex(slack.text, /[<>]|@everyone|[^\P{Cc}\n]|49/u);
    const discord = JSON.parse((await sent(t, 'discord', ids(HOSTILE), { template })).body);
    t.deepEqual(discord.allowed_mentions, { parse: [] });
    t.regex(discord.content, /\\<!channel\\> @\u200beveryone \\\[a\\\]\(https:\/\/x\.example\) \\\*b\\\*/);
  }
});

test("an email's templates keep a source's text out of its headers and its markup", async (t) => {
  const mail = await mailServer(t);
  const channel = {
    email: 'a@example.com',
    subject: '{{ count }}: {{ rows[0].id }}',
    template: 'On {{ timestamp | date: "%d %b %H:%M" }}',
    html: '<b>{{ rows[0].id }}</b>',
  };
  const { step, flush } = sending(t, [channel], {
    timezone: 'Europe/Athens',
    smtp: { url: mail.url, from: 'q@example.com' },
  });
  await step(ids(HOSTILE));
  await flush();
  const [{ subject, text, html, recipients, headers }] = mail.messages;
  t.deepEqual([recipients, headers.has('bcc'), text.trim()], [['a@example.com'], false, 'On 01 Jan 02:00']);
  t.regex(subject, /^1: <!channel>.* Bcc: /);
  t.regex(html, /^<b>&#60;!channel[^<]*<\/b>/);
});

test("a webhook's template gives valid JSON, whatever the values hold", async (t) => {
  const { body } = await sent(t, 'webhook', ids(HOSTILE), {
    template: '{"text": "New: {{ rows[0].id }}", "all": {{ rows | json }}}',
  });
  t.deepEqual(JSON.parse(body), { text: `New: ${HOSTILE}`, all: ids(HOSTILE) });
});

test('a template reaches no file, and one that runs away costs no alert', async (t) => {
  for (const tag of ['include', 'render', 'layout'])
    t.regex(templateFault(`{% ${tag} "package.json" %}`), /is not allowed/);
  t.regex(templateFault('{% liquid\ninclude "package.json" %}'), /is not allowed/);
  const { body, warnings, url } = await sent(t, 'ntfy', ids(1), {
    template: '{% for n in (1..999999999) %}x{% endfor %}',
  });
  t.deepEqual([body, url], ['added:\n• id 1', '/bot1:token?title=added%3A+id+1']);
  t.regex(warnings[0], /template failed/);
});

test("a refusal carries the receiver's own reason", async (t) => {
  for (const [kind, answer, error] of [
    ['slack', { status: 403, body: 'invalid_token' }, 'HTTP 403 Forbidden (invalid_token)'],
    [
      'discord',
      { status: 404, body: '{"message": "Unknown Webhook", "code": 10015}' },
      'HTTP 404 Not Found (Unknown Webhook)',
    ],
    ['webhook', { status: 502, body: '<html>Bad</html>' }, 'HTTP 502 Bad Gateway'],
    ['webhook', { status: 500, body: 'x'.repeat(100_000) }, 'HTTP 500 Internal Server Error'],
    [
      'ntfy',
      { status: 301 },
      'HTTP 301 Moved Permanently (a redirect is not followed, so give the address that it leads to)',
    ],
  ]) {
    const { step, flush, listed } = sending(t, [{ [kind]: (await httpServer(t, () => answer)).url }]);
    await step(ids(1));
    await flush();
    t.like(await listed(), [{ error }]);
  }
});
