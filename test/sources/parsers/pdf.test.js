import test from 'ava';
import { pdf, typeset } from '../../support/files.js';
import { read, readAfter, reading } from '../../support/reading.js';
import { rowsOf } from '../../support/serving.js';
import { watching, workspace } from '../../support/workspace.js';

const rule = (topic, sentences = 3) =>
  Array.from(
    { length: sentences },
    (_, i) => `Rule ${i + 1} on ${topic} binds every member of the club and their guests alike.`,
  ).join(' ');
const RULES = ['fees', 'books', 'meetings', 'boats', 'votes'].map((topic) => rule(topic));

test('wrapped lines are one block, across pages too, and what runs through the margins is there once', async (t) => {
  t.deepEqual((await read(typeset(RULES[0], rule('books', 5), RULES[2]), 'download')).block, [
    { text: RULES[0], page: 1 },
    { text: rule('books', 5), page: 1 },
    { text: RULES[2], page: 2 },
    { text: 'Club rules', page: 1 },
  ]);
});

test('headings, rows of a table, bullets, links and the values of a form', async (t) => {
  const page = [
    ['Prices', 200, { size: 16 }],
    ['Kettle', 230],
    ['40', 230, { x: 300 }],
    ['- a first point that is long enough to fill its line', 260],
    ['- a second point', 272],
  ];
  const annotations = `<< /Subtype /Link /Rect [72 515 150 530] /A << /S /URI /URI (https://example.com/a) >> >>
    << /Subtype /Widget /FT /Tx /T (fee) /V (20) /Rect [72 100 150 120] >>`;
  t.deepEqual((await read(pdf([page], annotations), 'a.pdf')).block, [
    { text: 'Prices', page: 1 },
    { text: 'Kettle | 40', heading: 'Prices', page: 1 },
    { text: '- a first point that is long enough to fill its line', heading: 'Prices', page: 1 },
    { text: '- a second point', heading: 'Prices', page: 1, links: ['https://example.com/a'] },
    { text: 'fee: 20', heading: 'Prices', page: 1 },
  ]);
});

for (const source of [{}, { format: 'pdf', extract: 'text' }]) {
  test(`with ${JSON.stringify(source)}, a paragraph of any length that pushes the rest onward is one row`, async (t) => {
    const { step } = watching(t, { source, filters: [{ on: 'any' }] }, { file: 'a.pdf' });
    await step(typeset(...RULES));
    for (let sentences = 1; sentences <= 7; sentences++) {
      const added = rowsOf(await step(typeset(rule('parking', sentences), ...RULES)));
      t.deepEqual(
        added.map(({ event }) => event),
        ['added'],
        `${sentences} sentences`,
      );
      t.is(rowsOf(await step(typeset(...RULES))).length, 1);
    }
  });
}

test('words that are as they were keep their breaks, wherever a page ends', async (t) => {
  const [first, second] = ['This sentence happens to fill the whole of its line.', 'And this one follows it.'];
  const { step } = watching(t, { filters: [{ on: 'any' }] }, { file: 'a.pdf' });
  const [together, apart] = [212, 260].map((y) =>
    pdf([
      [
        [first, 200],
        [second, y],
      ],
    ]),
  );
  await step(together);
  t.is((await step(apart)).status, 'unchanged');
  const other = watching(t, {}, { file: 'a.pdf' });
  await other.step(apart);
  t.is((await other.step(together)).status, 'unchanged');
});

test('what cannot be read is said, and never taken for a removal', async (t) => {
  const whole = typeset(...RULES);
  await t.throwsAsync(read(whole.subarray(0, whole.length / 2), 'a.pdf'), { message: /as if cut off/ });
  await t.throwsAsync(read(pdf([[]]), 'a.pdf'), { message: /may be a scan.*bytes/ });
  await t.throwsAsync(read('%PDF-1.4\nnothing\n%%EOF', 'a.pdf'), { message: /not a valid PDF/ });
  await t.throwsAsync(readAfter(whole, '<html>Gone', 'a.pdf'), { message: /it is HTML, where a PDF was expected/ });
  t.regex((await reading(pdf([[['Text', 200]], []]))).warnings.join(), /no text on 1 page, such as page 2/);
});

test('qss add watches a PDF by its blocks, and an alert gives the page', async (t) => {
  const { out, json, write } = workspace(t, { 'rules.pdf': typeset(...RULES) });
  await out('add', 'rules.pdf');
  await out('poll', 'rules');
  write('rules.pdf', typeset(...RULES.with(4, RULES[4].replace('guests', 'families'))));
  const [row, ...more] = rowsOf(await json('poll', 'rules', '--json'));
  t.like(row, { event: 'changed', page: 3 });
  t.deepEqual(more, []);
});

test('a mark that moves to another column, and a state at the top of each page, are changes', async (t) => {
  const texts = async (pages) => (await read(pdf(pages))).block.map(({ text }) => text);
  const rota = (x) => [
    [
      ['Name', 200],
      ['Mon', 200, { x: 200 }],
      ['Tue', 200, { x: 300 }],
      ['Ann', 215],
      ['X', 215, { x }],
    ],
  ];
  t.deepEqual(await Promise.all([205, 305].map(async (x) => (await texts(rota(x)))[1])), ['Ann | X', 'Ann | | X']);
  const flats = (...states) =>
    texts(
      states.map((state, i) => [
        [state, 40],
        [`Flat ${i}`, 200],
      ]),
    );
  t.notDeepEqual(
    await flats('Free', 'Free', 'Free', 'Sold', 'Sold'),
    await flats('Free', 'Free', 'Sold', 'Sold', 'Sold'),
  );
  t.deepEqual(await texts([[['Places left - 1', 40]]]), ['Places left - 1']);
});
