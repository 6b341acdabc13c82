import test from 'ava';
import { templateFault } from '../../dist/notify/template.js';
import { sending } from '../support/sending.js';
import { httpServer, mailServer } from '../support/servers.js';
import { ids } from '../support/workspace.js';

const HOSTILE = '<!channel> @everyone [a](https://x.example) *b* & "\u001b[2J\r\nBcc: x@example.com {{ 7 | times: 7 }}';

async function sent(t, kind, rows, more = {}) {
  const { url, requests } = await httpServer(t);
  const { step, flush, warnings } = sending(t, [{ [kind]: `${url}topic`, ...more }]);
  await step(rows);
  await flush();
  return { ...requests[0], warnings };
}

const CHATS = {
  slack: [({ body }) => JSON.parse(body).text, 4000],
  discord: [({ body }) => JSON.parse(body).content, 2000],
  ntfy: [({ body }) => body, 4096],
};
for (const [kind, [textOf, limit]] of Object.entries(CHATS)) {
  for (const template of [undefined, '{% for row in rows %}• {{ row.id }}\n{% endfor %}']) {
    test(`${kind} stays within its limit and counts what it leaves out${template ? ', with a template' : ''}`, async (t) => {
      const text = textOf(
        await sent(t, kind, ids(...Array.from({ length: 300 }, (_, n) => `${n} ${'é<'.repeat(40)}`)), { template }),
      );
      const size = kind === 'ntfy' ? Buffer.byteLength(text) : text.length;
      t.true(size <= limit && size > limit * 0.8);
      t.is(text.match(/•/g).length + Number(/(\d+) more rows/.exec(text)[1]), 300);
    });
  }
}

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
  t.deepEqual([body, url], ['• id: 1', '/topic?title=watch%3A+added+%281+row%29']);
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
