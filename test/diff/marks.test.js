import test from 'ava';
import fc from 'fast-check';
import { fitted, markWords } from '../../dist/diff/marks.js';

const side = (marked, other) => marked.flatMap(({ text, mark }) => (mark === other ? [] : [text])).join('');
const marksIn = (marked) => marked.filter(({ mark }) => mark).map(({ text }) => text);
const text = fc
  .array(fc.constantFrom('the ', 'cat ', 'sat', ', ', '$4.50', '我', '们', '\n', '😀', 'x'.repeat(70)), {
    maxLength: 60,
  })
  .map((tokens) => tokens.join(''));

test('marked text gives both versions back', (t) => {
  fc.assert(
    fc.property(text, text, (old, next) => {
      const marked = markWords(old, next);
      t.deepEqual([side(marked, 'added'), side(marked, 'removed')], [old, next]);
    }),
    { seed: 16, numRuns: 300 },
  );
});

test('however little room there is, the first change stays, and the text is about as long as asked', (t) => {
  fc.assert(
    fc.property(text, text, fc.integer({ min: 40, max: 400 }), (old, next, room) => {
      fc.pre(old !== next);
      const marked = markWords(old, next);
      const short = fitted(marked, room);
      t.is(marksIn(short)[0].slice(0, 20), marksIn(marked)[0].slice(0, 20));
      t.true(short.map((part) => part.text).join('').length <= room + 170);
      t.true(short.every((part) => part.text.isWellFormed()));
    }),
    { seed: 16, numRuns: 300 },
  );
});

test('the changes that find no room are counted', (t) => {
  const version = (word) => Array.from({ length: 30 }, (_, n) => `Clause ${n} says ${word}, and goes on for a while.`);
  const short = fitted(markWords(version('yes').join(' '), version('no').join(' ')), 200);
  t.is(marksIn(short).length / 2 + Number(/\((\d+) more changes\)$/.exec(short.at(-1).text)[1]), 30);
});

test('a change is found after more edits than are compared, and within one long word', (t) => {
  const start = 'The same start. '.repeat(200);
  const words = (stem) => Array.from({ length: 1500 }, (_, n) => stem + n).join(' ');
  t.deepEqual(
    marksIn(fitted(markWords(start + words('old'), start + words('new')), 300)).map((mark) => mark.slice(0, 4)),
    ['old0', 'new0'],
  );
  const [was, is] = marksIn(fitted(markWords(`${'a'.repeat(5000)}X`, `${'a'.repeat(5000)}Y`), 200));
  t.deepEqual([was.at(-1), is.at(-1)], ['X', 'Y']);
});

test('long ends that both versions share are kept, and no letter is split', (t) => {
  fc.assert(
    fc.property(text, text, text, (shared, old, next) => {
      const whole = (middle) => shared.repeat(5) + middle + shared.repeat(5);
      const marked = markWords(whole(old), whole(next));
      t.deepEqual([side(marked, 'added'), side(marked, 'removed')], [whole(old), whole(next)]);
      t.true(marked.every((part) => part.text.isWellFormed()));
    }),
    { seed: 16, numRuns: 100 },
  );
});
