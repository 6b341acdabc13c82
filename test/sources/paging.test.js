import test from 'ava';
import { nextLink } from '../../dist/sources/paging/link-header.js';
import { asJson, parameter, serving } from '../support/serving.js';

const records = (count, prefix = 'r') => Array.from({ length: count }, (_, i) => ({ id: `${prefix}${i}` }));
const brands = Array.from({ length: 12 }, (_, i) => ({ name: `brand ${i}` }));
const PAGES = {
  number: (request, all) => all.slice(10 * (Number(parameter(request, 'at') ?? 1) - 1)).slice(0, 10),
  offset: (request, all) => all.slice(Number(parameter(request, 'at'))).slice(0, 10),
};

for (const [way, pageOf] of Object.entries(PAGES)) {
  for (const [list, beside, keys] of [
    ['shoes', 'brands', { shoes: 'id' }],
    ['ads', 'brands', { ads: 'id' }],
    ['items', 'brands'],
    ['shoes', 'facets'],
    ['shoes', 'brands'],
    ['shoes', 'items', { items: 'name' }],
  ]) {
    test(`by ${way}, "${list}" are read whole beside the longer "${beside}", with keys ${JSON.stringify(keys)}`, async (t) => {
      const { step, shown } = await serving(t, { source: { pages: { [way]: 'at' } }, keys });
      await step((request) => asJson({ [list]: pageOf(request, records(25)), [beside]: brands }));
      t.deepEqual(await shown(), { [list]: records(25), [beside]: brands });
    });
  }
}

test('related resources do not count toward an offset, and each is there once', async (t) => {
  const { step, shown } = await serving(t, { source: { pages: { offset: 'at' } } });
  await step((request) => {
    const data = PAGES.offset(request, records(30));
    return asJson({ data, included: [{ id: 'shared' }, ...data.flatMap(({ id }) => records(2, id))] });
  });
  const { data, included } = await shown();
  t.deepEqual([data, included.length], [records(30), 61]);
});

test('a 204 ends the pages, but is no first page', async (t) => {
  const { step, shown } = await serving(t, { source: { pages: { number: 'at' } } });
  await step((request) =>
    parameter(request, 'at') === '3' ? { status: 204 } : asJson(PAGES.number(request, records(20))),
  );
  t.deepEqual(await shown(), records(20));
  await t.throwsAsync(step({ status: 204 }), { message: /204 No Content: it is empty/ });
});

test('an error in place of a later page is not the end', async (t) => {
  const { step } = await serving(t, { source: { pages: { number: 'at' } } });
  const broken = { data: { shop: null }, errors: [{ message: 'timeout' }] };
  const answer = (request) => asJson(parameter(request, 'at') ? broken : { data: { shop: { items: records(10) } } });
  await t.throwsAsync(step(answer), { message: /at=2.*timeout/ });
});

test('only the relation "next" leads to the next page', (t) => {
  t.is(nextLink('<a>; rel="next-archive", <b>; title="x; rel=next"; rel=last'), undefined);
  t.is(nextLink('<a>; rel=next-archive, <b,c>; REL="last Next"'), 'b,c');
  t.is(nextLink('<a>;rel=next,<b>;rel=last'), 'a');
});

const nth = (request, all, first = 1) =>
  all.slice(10 * (Number(parameter(request, 'at') ?? first) - first)).slice(0, 10);
const LAYOUTS = {
  'count from 0': [
    { number: 'at' },
    (request) => ({ page: Number(parameter(request, 'at')), hits: nth(request, records(21), 0) }),
  ],
  'are keyed by id': [
    { number: 'at' },
    (request) => ({ items: Object.fromEntries(nth(request, records(21)).map((each) => [each.id, each])) }),
  ],
  'follow their own facts': [
    { number: 'at' },
    (request) => [{ page: parameter(request, 'at') }, nth(request, records(21))],
  ],
  'end before a longer list does': [
    { offset: 'at' },
    (request) => ({ shoes: PAGES.offset(request, records(21)), brands: records(30, 'b') }),
  ],
  'go on after their last record': [
    { cursor: 'data.-1.id', param: 'at' },
    (request) => ({
      data: records(21)
        .slice(Number(parameter(request, 'at')?.slice(1) ?? -1) + 1)
        .slice(0, 10),
    }),
  ],
  'link by an object': [
    { next: 'links.next' },
    (request) => {
      const page = Number(parameter(request, 'at') ?? 1);
      return { items: nth(request, records(21)), links: { next: page < 3 ? { href: `?at=${page + 1}` } : null } };
    },
  ],
};

for (const [name, [pages, pageOf]] of Object.entries(LAYOUTS)) {
  test(`pages that ${name} are read whole`, async (t) => {
    const { step, shown } = await serving(t, { source: { pages } });
    await step((request) => asJson(pageOf(request)));
    t.is(JSON.stringify(await shown()).match(/"id":"r\d+"/g).length, 21);
  });
}

test('a page with nothing in it is no end while the total says that more is to come', async (t) => {
  const { step } = await serving(t, { source: { pages: { number: 'at' } } });
  const site = (total, second) => (request) =>
    parameter(request, 'at') ? second : asJson({ items: records(10), total });
  for (const second of [asJson({}), asJson({ items: null }), { status: 204 }]) {
    await t.throwsAsync(step(site(30, second)), { message: /after 10 of its 30 records/ });
    await t.notThrowsAsync(step(site(10, second)));
  }
  await t.notThrowsAsync(step(site(30, asJson({ items: [] }))));
});

test('a login form is not posted to later pages, and its cookie is sent to them', async (t) => {
  const { step, requests } = await serving(t, { source: { form: { password: 'x' }, pages: 'link' } });
  const answers = {
    '/': { status: 303, headers: { location: '/1', 'set-cookie': 'a=1' } },
    '/1': asJson([1], 200, { link: '</2>; rel=next' }),
    '/2': asJson([2]),
  };
  await step(({ url }) => answers[url]);
  t.like(requests.at(-1), { method: 'GET', url: '/2', body: '', headers: { cookie: 'a=1' } });
});
