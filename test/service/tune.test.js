// What `qss tune` takes for noise, what it keeps, and where people hear of it.
import { rmSync } from 'node:fs';
import test from 'ava';
import { amended } from '../../dist/config/amend.js';
import { composeEmail } from '../../dist/notify/email-body.js';
import { alertMessage } from '../../dist/service/delivery/enqueue.js';
import { added, polled } from '../support/unaided.js';
import { day, iso } from '../support/workspace.js';

const TOWNS = ['Ely', 'Rye', 'Hay', 'Ayr', 'Wem', 'Diss'];
const POLLS = 8;
const HOUR = 3_600_000;
/** Six records, of which one really changes at every third poll. */
const towns = (more) => (n) => TOWNS.map((name, i) => ({ name, level: i ? 1 : Math.floor(n / 3), ...more(n, i) }));
const beside = (more) => (n) => ({ ...more(n), towns: towns(() => ({}))(n) });
const rotated = (n) => TOWNS.map((_, i) => TOWNS[(i + n) % TOWNS.length]);
const page = (...lines) => `<html><body><h1>Roads</h1>${lines.map((line) => `<p>${line}</p>`).join('')}</body></html>`;
const rulesOf = ({ proposals }) => proposals.map(({ setting }) => setting.ignore ?? setting);
/** The field that a rule drops, or cuts a pattern out of. */
const fieldOf = (rule) => rule.in ?? rule;

/** Each has the versions, the rules that are proposed, and the file if it is no JSON. */
const NOISE = {
  'a time of scraping': [towns((n) => ({ scraped_at: iso(n) })), ['item.scraped_at']],
  'a time with no telling name, in seconds': [beside((n) => ({ zeit: day(n) / 1000 - 40 })), ['db.zeit']],
  'a time that lags by chance, and changes alone': [
    beside((n) => ({ t: new Date(day(n) - ((n * 7) % 5) * HOUR).toISOString() })),
    ['db.t'],
  ],
  'a time of update in some records': [
    towns((n, i) => ({ lastModified: iso(i === 2 ? n : 1) })),
    ['item.lastModified'],
  ],
  'a time in an unknown form': [beside((n) => ({ fetched_at: `25.${n} 12h` })), ['db.fetched_at']],
  'a stamp beside something that always changes': [
    (n) => ({ updated: `${n}.1.2025, 0${n}:00:00`, server: `web-${n}` }),
    ['db.updated'],
  ],
  'a day of update': [beside((n) => ({ updated: iso(n).slice(0, 10) })), ['db.updated']],
  'renumbered ids': [towns((n, i) => ({ OBJECTID: 100 * n + i })), ['item.OBJECTID']],
  'row ids of which only some are renumbered': [
    towns((n, i) => ({ OBJECTID: i < 2 ? 100 * n + i : i })),
    ['item.OBJECTID'],
  ],
  'a hash that is new in every record at every poll': [
    towns((n, i) => ({ hash: `${n}a${i}f`.repeat(5) })),
    ['item.hash'],
  ],
  'timings at the root': [beside((n) => ({ processingTimingsMS: { total: n % 2 } })), ['processingTimingsMS.total']],
  'new UUIDs': [towns((n, i) => ({ id: `0000000${i}-111${n}-2222-3333-444444444444` })), ['item.id']],
  ranks: [(n) => rotated(n).map((name, i) => ({ rank: i + 1, name, score: 100 * n - i })), ['item.rank']],
  'places under any name': [(n) => rotated(n).map((name, i) => ({ name, platz: `${i + 1}.` })), ['item.platz']],
  ages: [towns((n, i) => ({ posted: n + i === 1 ? 'just now' : `${n + i} hours ago` })), ['item.posted']],
  'short ages': [towns((n, i) => ({ Age: `${n + i}d` })), ['item.Age']],
  'an uptime': [beside((n) => ({ uptime_seconds: n * 86_400 })), ['db.uptime_seconds']],
  "a request's id and duration": [
    beside((n) => ({ meta: { request_id: `r${n}x`, took: n % 2 } })),
    ['meta.request_id', 'meta.took'],
  ],
  'a stamp in records that are keyed by name': [
    (n) => Object.fromEntries(TOWNS.map((name) => [name, { checked: iso(n) }])),
    ['*.checked'],
    'a.json',
    { watch: 'all' },
  ],
  'a stamp in XML': [
    (n) => `<list><updated zone="utc">${iso(n)}</updated><a>1</a></list>`,
    ['list.updated._text'],
    'a.xml',
  ],
};
for (const [what, [versionOf, rules, file = 'a.json', settings]] of Object.entries(NOISE)) {
  test(`it proposes to ignore ${what}`, async (t) => {
    t.deepEqual(
      rulesOf(await (await polled(t, file, POLLS, versionOf, settings)).tune())
        .map(fieldOf)
        .sort(),
      rules,
    );
  });
}

const SIGNAL = {
  'prices that change at every poll': towns((n, i) => ({ price: 100 * i + n, cost: `$${i}.${n}9` })),
  'scores that order the list': (n) => rotated(n).map((name, i) => ({ name, score: 60 - 10 * i + n })),
  'a lone counter': (n) => ({ downloads: 1000 * n }),
  'a count that looks like a time': (n) => ({ reported: 1_400_000_000 + 977 * n }),
  'waiting times that are written as a clock': towns((n, i) => ({
    queue: `0${(n * 7 + i) % 5}:${10 + ((n * 13) % 40)}`,
  })),
  'the time of the last incident': (n) => ({ status: 'ok', last_incident: iso(n) }),
  'a time that lies ahead': towns((n) => ({ slot: iso(n + 30) })),
  'images that are all replaced now and then': towns((n, i) => ({ image_id: `i${n >> 2}x${i}` })),
  'stocks that count up': towns((n, i) => ({ stock: 100 + n + i })),
  'an uptime as a percentage': (n) => ({ uptime: 98 + n / 100 }),
  'an uptime that has told of a restart': (n) => ({ uptime: 86_400 * (n % 5) + 60 }),
  "a token's volume": towns((n, i) => ({ token_volume: 100 * n + 7 * i })),
  "one product's sales rank": (n) => ({ name: 'Kettle', rank: 100 - n }),
  'a deadline that slips': towns((n) => ({ estimatedRestoration: new Date(day(n) + HOUR).toISOString() })),
  'a time that is set once': towns((n, i) => ({ closed_at: n > i + 1 ? iso(i + 2) : null })),
  'a time of update that only ever comes with a change': towns((n, i) => ({ updated: iso(i ? 1 : Math.floor(n / 3)) })),
  'the latest commit': (n) => ({ sha: `${n}`.repeat(40), message: `Change ${n}` }),
  "each workflow's latest run": towns((n, i) => ({ run_id: 977 * n + 31 * i, result: n % 2 })),
  "a day's rates": (n) => ({ date: iso(n).slice(0, 10), rate: n / 7 }),
  'response times': towns((n, i) => ({ response_time: 100 + ((n * 37 + i * 11) % 50) })),
};
for (const [what, versionOf] of Object.entries(SIGNAL)) {
  test(`it keeps ${what}`, async (t) => {
    const place = await added(t, 'a.json', versionOf(1));
    const notes = [];
    for (let n = 2; n <= POLLS; n++)
      notes.push(...(await place.poll(versionOf(n))).alerts.flatMap(({ note }) => note ?? []));
    t.deepEqual(rulesOf(await place.tune()), []);
    // One poll alone cannot tell a new image from a new id.
    if (!what.startsWith('images')) t.deepEqual(notes, []);
  });
}

/** Each has a text by the day and its real content, what must stay of it, and the file. */
const IN_TEXT = {
  'a stamp beside a deadline': (n, v) =>
    `<b>Est. on:</b> 0${v}/01/2025 18:00 <b>Last updated:</b> 0${n}/01/2025 09:1${n}`,
  'a stamp in words': (n, v) => `Level ${v}. Data as of ${new Date(day(n)).toUTCString()}`,
  'a time of day': (n, v) => `Level ${v}, updated at ${n}:05 ${n % 2 ? 'a.m.' : 'PM'} EST`,
  'a stamp with no words': (n, v) => `Level ${v} (${iso(n)})`,
  'an age': (n, v) => `${v} points, ${n === 1 ? 'an hour' : `${n} hours`} ago, by a reader`,
  'a leading time beside a deadline': (n, v) =>
    `${iso(n)} - power is back by 2025-03-0${v}T10:00:00.000Z, say the crews`,
  'an age beside another': (n, v) => `Posted ${n + 1} hours ago. The last inspection was ${6 - v} years ago.`,
  'an age in Japanese': (n, v) => `レベル ${v}、${n}時間前`,
  'a stamp with no year': (n, v) => `Level ${v}, checked 1/${n} 16:3${n}`,
  'an age in German': (n, v) => `Stufe ${v}, vor ${n} Minuten`,
  'a token in a link': (n, v) => `https://example.com/${v}.png?w=5&sig=a${n}f3%2B`,
};
for (const [what, textOf] of Object.entries(IN_TEXT)) {
  for (const [where, file, wrap] of [
    [
      'a field',
      'a.json',
      (text) => [
        { id: 1, note: text },
        { id: 2, note: 'Closed since 3 May 2020' },
      ],
    ],
    ['a page', 'a.html', (text) => page('The road is open to all traffic.', text.replaceAll('&', '&amp;'))],
  ]) {
    test(`${where} with ${what} loses only that`, async (t) => {
      const { out, step } = await polled(t, file, 6, (n) => wrap(textOf(n, n < 4 ? 1 : 2)));
      await out('tune', 'watch', '--apply');
      t.notRegex(await out('check'), /hint/);
      t.deepEqual(await step(wrap(textOf(7, 2))), []);
      t.deepEqual(await step(wrap(textOf(8, 2))), []);
      const rows = await step(wrap(textOf(9, 3)));
      t.deepEqual(
        rows.map(({ event }) => event),
        ['changed'],
      );
      t.regex(rows[0]['new-value'], /3/);
    });
  }
}

test('a stamp is found in the lines of a file, which are only added and removed', async (t) => {
  const { tune } = await polled(t, 'a.txt', 4, (n) => `# Generated on ${iso(n)}\none\ntwo\nthree\n`, {
    filters: [{ on: 'any' }],
  });
  t.like(await tune(), {
    today: { alerts: 3, rows: 6 },
    tuned: { alerts: 0 },
    proposals: [{ setting: { ignore: { after: 'Generated on' } } }],
  });
});

test('a stamp is found though some records come and go that look alike', async (t) => {
  const outage = (id, n) => ({ id, text: `Wires are down and crews are out. Updated: ${iso(n)}`, homes: 5 });
  const { tune } = await polled(t, 'a.json', 6, (n) =>
    [outage(1, n), outage(2, 1), outage(3, 1), outage(n < 4 ? 4 : 5, n < 4 ? 1 : 4)].map((each, i) => ({
      ...each,
      town: TOWNS[i],
      county: TOWNS[i],
    })),
  );
  t.like(rulesOf(await tune()).at(-1), { after: 'Updated:' });
});

test('where stamps or ages may give way to a word, that is still told', async (t) => {
  for (const valueOf of [iso, (n) => `${n + 1} hours ago`]) {
    const version = (status) => TOWNS.map((name) => ({ name, status }));
    const { out, step } = await polled(t, 'a.json', 5, (n) => version(valueOf(n)));
    t.regex(await out('tune', 'watch', '--apply'), /Nothing else has changed in these polls/);
    t.deepEqual(await step(version(valueOf(6))), []);
    t.is((await step(version('closed'))).length, TOWNS.length);
  }
});

test('a date that seldom changes, and is all that does in its record, is the news', async (t) => {
  const version = (n) => TOWNS.map((name, i) => ({ name, last_modified: iso(n > 4 * i + 2 ? 4 * i + 3 : 1) }));
  t.deepEqual(rulesOf(await (await polled(t, 'a.json', 12, version)).tune()), []);
});

test('what a proposal does not touch keeps its layout, and a replaced key its comment', (t) => {
  const source =
    'source:\n    file:   a.json\nfilters:\n    - on: changed\n      fields: [a]\n      where: >\n          new <\n          old\n';
  const text = amended(`keys:\n  item: id # From the docs.\nignore: [a] # Mine.\n${source}`, [
    { keys: { item: 'name' } },
    { ignore: 'b' },
  ]);
  t.is(text, `keys:\n  # From the docs.\n  item: name\nignore:\n  # Mine.\n  - a\n  - b\n${source}`);
});

test('a stamp at the root is ignored there alone', async (t) => {
  const version = (n, time) => ({ time: iso(n), trains: [{ id: 1, time }] });
  const { out, step } = await polled(t, 'a.json', 5, (n) => version(n, '09:00'));
  await out('tune', 'watch', '--apply');
  t.like(await step(version(6, '09:30')), [{ field: 'time', 'new-value': '09:30' }]);
});

test('a field that a filter asks for is no noise', async (t) => {
  const filters = [{ on: 'changed', fields: ['rank'] }];
  const { tune, poll } = await polled(t, 'a.json', 4, NOISE.ranks[0], { filters });
  t.deepEqual(rulesOf(await tune()), []);
  t.is((await poll(NOISE.ranks[0](5))).alerts[0].note, undefined);
});

const BROKEN_KEYS = {
  'an id that is numbered anew': [
    towns((n, i) => ({ id: 100 * n + i })),
    'id',
    [{ keys: { item: 'name' } }, 'item.id'],
  ],
  'a row number': [
    (n) => rotated(n).map((name, i) => ({ id: i + 1, name, county: `${name}shire` })),
    'id',
    [{ keys: { item: 'name' } }, 'item.id'],
  ],
  'a description': [
    (n) =>
      TOWNS.map((name, i) => ({ text: `<h2>INC-7${i}1</h2> Wires are down in ${name}, ${i ? 5 : n} homes are dark` })),
    'text',
    [{ keys: { item: { field: 'text', pattern: String.raw`\b[A-Z]{1,10}[-_#]?\d{2}[\w-]*` } } }],
  ],
};
for (const [what, [versionOf, key, rules]] of Object.entries(BROKEN_KEYS)) {
  test(`it proposes a better key than ${what}`, async (t) => {
    const { tune } = await polled(t, 'a.json', POLLS, versionOf, { keys: { item: key }, filters: [{ on: 'any' }] });
    const tuning = await tune();
    t.deepEqual(rulesOf(tuning), rules);
    t.true(tuning.proposals.every(({ saves }) => saves.rows > 0));
  });
}

test('a first key comes with "watch: all", so that the other lists stay watched', async (t) => {
  const versionOf = (n) => ({
    jobs: TOWNS.map((name, i) => ({ text: `JOB-7${i}1 is at work in ${name} today on line ${i ? 5 : n}` })),
    other: [{ id: n < 9 ? 1 : 2 }],
  });
  const { out, settings, step } = await polled(t, 'a.json', POLLS, versionOf, { filters: [{ on: 'any' }] });
  await out('tune', 'watch', '--apply');
  t.like(settings(), { watch: 'all', keys: { jobs: { field: 'text' } } });
  t.deepEqual(
    (await step(versionOf(9))).map(({ event }) => event),
    ['added', 'removed', 'changed'],
  );
});

const twoKinds = towns((n, i) => ({ OBJECTID: 100 * n + i, scraped: iso(n) }));

test('tune changes nothing until it is told to, keeps the comments, and its figures are those of a backtest', async (t) => {
  const { out, json, qss, text, write, backtest, step } = await polled(t, 'a.json', POLLS, twoKinds);
  write('subscriptions/watch.yaml', `${text()}ignore: nothing # Mine.\n`.replaceAll('\n', '\r\n'));
  const before = text();
  const { today, tuned, proposals } = await json('tune', 'watch', '--json');
  t.deepEqual(
    [today, tuned],
    [
      { alerts: 7, rows: (await backtest()).length },
      { alerts: 2, rows: 2 },
    ],
  );
  t.like(proposals[0], {
    saves: { alerts: 5, rows: 42 },
    example: { at: iso(POLLS), path: 'item[Diss].OBJECTID', old: '705', new: '805' },
  });
  t.regex(await out('backtest', 'watch', '--tuned'), /^2 alerts in 8 polls/m);
  t.regex(
    (await qss('tune', 'watch', '--apply', '--only', '3')).stderr,
    /"3" is no proposal, or no longer; there are \w+, \w+/,
  );
  t.is(text(), before);

  await out('tune', 'watch', '--apply', '--only', proposals[1].id);
  t.deepEqual(rulesOf(await json('tune', 'watch', '--json', '--apply')), ['item.OBJECTID']);
  for (const comment of before.match(/#.*/g)) t.true(text().includes(comment), comment);
  t.notRegex(text(), /[^\r]\n/);
  t.is((await backtest()).length, 2);
  t.deepEqual(
    (await step(twoKinds(9))).map(({ field }) => field),
    ['level'],
  );
  t.deepEqual(rulesOf(await json('tune', 'watch', '--json')), []);
});

test('a subscription in config/qss.yaml is tuned there', async (t) => {
  const { out, write, dir, json } = await polled(t, 'a.json', 4, twoKinds);
  rmSync(`${dir}/subscriptions`, { recursive: true });
  const entry = (name) => `  - name: ${name} # Kept.\n    schedule: manual\n    source: { file: a.json }\n`;
  write('config/qss.yaml', `subscriptions:\n${entry('other')}${entry('watch')}`);
  await out('tune', 'watch', '--apply');
  t.like(await json('tune', 'watch', '--json'), {
    today: { rows: 1 },
    notes: ['It has no filters, so the figures are those of a filter for any change.'],
  });
});

test('import, backtest and check tell of noise until it is ignored', async (t) => {
  const { qss, out, write } = await added(t, 'a.json', twoKinds(1));
  for (const n of [2, 3, 4, 5]) write(`old/2025010${n}T000000Z.json`, twoKinds(n));
  const hint = /hint: likely noise: item.OBJECTID .*item.scraped .*3 of the last 4 polls .*"qss tune watch"/;
  t.regex((await qss('import', 'watch', 'old', '--json')).stderr, hint);
  t.regex((await qss('backtest', 'watch')).stderr, hint);
  t.regex(await out('check'), hint);
  await out('tune', 'watch', '--apply');
  t.is((await qss('backtest', 'watch')).stderr, '');
  t.notRegex(await out('check'), /hint/);
});

test('an alert that is nothing but likely noise says so, and is sent all the same', async (t) => {
  const { poll } = await added(t, 'a.json', twoKinds(1));
  const {
    alerts: [noisy],
    at,
  } = await poll(twoKinds(2));
  t.is(noisy.rows.length, 12);
  const { text, html } = composeEmail(alertMessage('watch', at, noisy), 'UTC');
  for (const body of [text, html]) t.regex(body, /likely noise: nothing changed but item.OBJECTID.*qss tune watch/);
  t.is((await poll(twoKinds(3))).alerts[0].note, undefined);
});

test("a backtest goes by today's keys, and is silent on what an earlier ignore hid", async (t) => {
  const versionOf = (n) => [{ id: 1, code: n < 3 ? 'a' : 'b', size: 5 }];
  const filters = [{ on: 'any' }];
  const { write, settings, backtest, step } = await polled(t, 'a.json', 3, versionOf, {
    keys: { item: 'id' },
    ignore: 'size',
    filters,
  });
  const events = async () => (await backtest()).map(({ event }) => event);
  t.deepEqual(await events(), ['changed']);
  write('subscriptions/watch.yaml', { ...settings(), keys: { item: 'code' }, ignore: [] });
  t.deepEqual(await events(), ['added', 'removed']);
  t.deepEqual(await step(versionOf(4)), []);
  t.deepEqual(await events(), ['added', 'removed']);
});

test('a file with any line ends can be amended', (t) => {
  for (const end of ['\n', '\r\n', '\r'])
    t.is(
      amended(`# Mine.${end}schedule: manual${end}`, [{ ignore: 'a' }]),
      '# Mine.\nschedule: manual\nignore:\n  - a\n',
    );
});
