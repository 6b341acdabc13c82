import test from 'ava';
import { asJson, parameter, reply } from '../../support/serving.js';
import { httpServer } from '../../support/servers.js';
import { allowing, site } from '../../support/site.js';
import { ids } from '../../support/workspace.js';

const SMALL_HEAP = { NODE_OPTIONS: '--max-old-space-size=128' };
const HUGE = reply(`<r>${'<a><b>1</b></a>'.repeat(1_500_000)}</r>`, 'application/xml');

test.serial('a page of a source, or a guess, that exhausts the memory fails only itself', async (t) => {
  const source = await httpServer(t, ({ url }) => (url.startsWith('/huge') ? HUGE : asJson(ids(1))));
  const { api } = await site(
    t,
    {
      'subscriptions/huge.yaml': {
        schedule: 'manual',
        source: { url: `${source.url}huge`, pages: { number: 'page' } },
      },
      'subscriptions/small.yaml': { schedule: 'manual', source: { url: source.url } },
    },
    allowing(source),
    SMALL_HEAP,
  );
  t.regex((await api('POST', '/subscriptions/huge/poll')).body.error, /needs more memory/);
  t.regex((await api('POST', '/drafts/guess', { url: `${source.url}huge` })).body.error, /needs more memory/);
  t.like(await api('POST', '/subscriptions/small/poll'), { status: 200 });
});

test.serial('large pages, and a large subscription that another reads, are read whole in the threads', async (t) => {
  const page = (n) => (n > 3 ? [] : [{ id: n, text: 'x'.repeat(600_000) }]);
  const source = await httpServer(t, (request) => asJson({ items: page(Number(parameter(request, 'page') ?? 1)) }));
  const { api, json } = await site(t, {
    'subscriptions/paged.yaml': { schedule: 'manual', source: { url: source.url, pages: { number: 'page' } } },
    'subscriptions/reader.yaml': {
      schedule: 'manual',
      source: { subscription: 'paged' },
      poll: 'select I.id from db.items I',
    },
  });
  for (const name of ['paged', 'reader']) t.like(await api('POST', `/subscriptions/${name}/poll`), { status: 200 });
  t.deepEqual(await json('show', 'reader'), { id: [1, 2, 3] });
});
