// Which posts of a feed are new, however the feed numbers them.
import test from 'ava';
import { added } from '../support/unaided.js';

const rss = (items) =>
  `<rss version="2.0"><channel>${items.map((item) => `<item>${item}</item>`).join('')}</channel></rss>`;
const tags = (fields) =>
  Object.entries(fields)
    .map(([tag, text]) => (text === undefined ? '' : `<${tag}>${text}</${tag}>`))
    .join('');
const post = (n, more = {}) =>
  tags({
    guid: `p${n}`,
    title: `Post ${n}`,
    link: `https://example.com/${n}`,
    pubDate: `${n} Dec 2024 10:00 GMT`,
    ...more,
  });

/** Polls each window of post numbers, and gives the titles that each poll after the first has told of. */
async function told(t, windows, vary = () => ({})) {
  const [first, ...later] = windows.map((window, poll) => rss(window.map((n, place) => post(n, vary(n, poll, place)))));
  const { step } = await added(t, 'feed.xml', first);
  const titles = [];
  for (const feed of later) titles.push((await step(feed)).map(({ title }) => title).join());
  return titles;
}

const FEEDS = {
  'sound ids': () => ({}),
  'one id for all': () => ({ guid: 'x' }),
  'one id and one link for all': () => ({ guid: 'x', link: 'https://example.com/' }),
  'new ids at each poll': (n, poll) => ({ guid: `${n}-${poll}` }),
  'ids that number the places': (n, poll, place) => ({ guid: place }),
  'no ids, and links with a token': (n, poll) => ({ guid: undefined, link: `https://example.com/${n}?s=${poll}` }),
};
for (const [what, vary] of Object.entries(FEEDS)) {
  test(`a feed with ${what} hides no post and repeats none`, async (t) => {
    const windows = [
      [4, 3, 2],
      [4, 3, 2],
      [5, 4, 3],
      [4, 3, 2],
      [3, 2, 1],
      [5, 4, 3],
      [7, 6, 5],
      [10, 9, 8],
    ];
    t.deepEqual(await told(t, windows, vary), ['', 'Post 5', '', '', '', 'Post 7,Post 6', 'Post 10,Post 9,Post 8']);
  });
}

test('new ids at each poll repeat no post that has no date, or is dated anew', async (t) => {
  for (const pubDate of [() => undefined, (poll) => `${poll + 1} Jan 2025 00:00 GMT`]) {
    const vary = (n, poll) => ({ guid: `${n}-${poll}`, pubDate: pubDate(poll) });
    t.deepEqual(
      await told(
        t,
        [
          [2, 1],
          [2, 1],
          [3, 2],
          [4, 3],
        ],
        vary,
      ),
      ['', 'Post 3', 'Post 4'],
    );
  }
});

test('new ids, dates and sessions in the links, all at once, repeat no post', async (t) => {
  const vary = (n, poll) => ({
    guid: `${n}-${poll}`,
    pubDate: `${poll + 1} Jan 2025 00:00 GMT`,
    link: `https://example.com/${n}?sid=${poll}`,
  });
  t.deepEqual(
    await told(
      t,
      [
        [3, 2, 1],
        [3, 2, 1],
        [4, 3, 2],
      ],
      vary,
    ),
    ['', 'Post 4'],
  );
});

test('a post that is published late is new, and so is one in a feed that grows at its end', async (t) => {
  t.deepEqual(
    await told(t, [
      [9, 8, 5],
      [2, 9, 8],
    ]),
    ['Post 2'],
  );
  t.deepEqual(
    await told(t, [
      [9, 8, 5],
      [9, 8, 6, 5],
    ]),
    ['Post 6'],
  );
  t.deepEqual(
    await told(t, [
      [5, 8, 9],
      [5, 8, 9, 6],
    ]),
    ['Post 6'],
  );
});

test('a post with an early date is new in a feed of what is to come, or with no order', async (t) => {
  const cases = [
    [
      [20, 25, 28],
      [15, 20, 25, 28],
    ],
    [
      [20, 25, 28],
      [25, 28, 15],
    ],
    [
      [25, 20, 28],
      [25, 15, 20],
    ],
    [[28], [15, 28]],
  ];
  for (const windows of cases) t.deepEqual(await told(t, windows), ['Post 15']);
});

test('an old post slides in after an empty answer, and into a feed that has its oldest first', async (t) => {
  t.deepEqual(await told(t, [[9, 8], [], [9, 8, 7]]), ['', '']);
  t.deepEqual(
    await told(t, [
      [7, 8, 9],
      [6, 7, 8],
    ]),
    [''],
  );
});

test("a bulletin's next issue is new, and an incident that happens again is no noise", async (t) => {
  const bulletin = (n) => ({
    guid: 'x',
    title: 'Forecast',
    link: 'https://example.com/',
    description: `Rain: ${n} mm`,
  });
  t.deepEqual(await told(t, [[1], [2]], bulletin), ['Forecast']);
  const status = (n, title) => post(n, { guid: undefined, link: 'https://example.com/', title });
  const { poll } = await added(t, 'feed.xml', rss([status(5, 'Normal'), status(4, 'Errors')]));
  const { alerts } = await poll(rss([status(8, 'Errors'), status(5, 'Normal')]));
  t.deepEqual(
    alerts.map(({ rows, note }) => [rows[0].title, note]),
    [['Errors', undefined]],
  );
});

test('an old post slides in under a pinned one', async (t) => {
  t.deepEqual(
    await told(t, [
      [1, 9, 8, 7, 6],
      [1, 8, 7, 6, 5],
    ]),
    [''],
  );
});

test('a report that comes again under its title is new, as is the next post in a feed of one', async (t) => {
  const same = { title: 'Daily report', link: 'https://example.com/' };
  t.deepEqual(
    await told(
      t,
      [
        [2, 1],
        [3, 2],
        [4, 3],
      ],
      () => same,
    ),
    ['Daily report', 'Daily report'],
  );
  t.deepEqual(await told(t, [[1], [2]], () => same), ['Daily report']);
  t.deepEqual(await told(t, [[1], [2]], () => ({ guid: 'x', link: 'https://example.com/' })), ['Post 2']);
});

test('an edited post is not new', async (t) => {
  const vary = (n, poll) => (n === 2 && poll ? { title: 'Better', link: 'https://example.com/better' } : {});
  t.deepEqual(
    await told(
      t,
      [
        [2, 1],
        [2, 1],
      ],
      vary,
    ),
    [''],
  );
});

test('"returned" tells of a post that comes back under another id', async (t) => {
  const settings = { source: { format: 'feed' }, filters: [{ on: 'returned', fields: 'title' }] };
  const { step } = await added(t, 'feed.xml', rss([post(2), post(1)]), settings);
  await step(rss([post(1)]));
  t.deepEqual(await step(rss([post(2, { guid: 'other' }), post(1)])), [{ event: 'returned', title: 'Post 2' }]);
});

test('a feed of incidents tells of their changes and their ends too', async (t) => {
  const incident = (n, description) => post(n, { description, 'georss:point': '1 2' });
  const { step } = await added(t, 'feed.xml', rss([incident(2, 'Burning'), incident(1, 'Burning')]));
  t.deepEqual(
    (await step(rss([incident(2, 'Contained')]))).map(({ event }) => event),
    ['removed', 'changed'],
  );
});
