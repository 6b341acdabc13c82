// A query that cannot mean what it says gets a warning: from its text alone, or from the values that it meets.
import test from 'ava';
import { ChorelQuery } from '../../dist/query/chorel/chorel.js';
import { Mismatches } from '../../dist/query/mismatches.js';
import { historyOf } from '../support/histories.js';

const item = (id, more) => ({
  id,
  title: `No. ${id}`,
  kind: 'k',
  price: id % 2 ? id : 'N/A',
  tags: ['a', 'b'],
  offer: { n: 1 },
  gone: null,
  year: id === 30 ? '2025 (first 1912)' : '1999',
  ...more,
});
const { doem } = historyOf([
  { item: Array.from({ length: 40 }, (_, id) => item(id, { day: '1/5/2025', epoch: 1735725600, at: '2025-01-01' })) },
]);

function warningsOf(text) {
  const query = new ChorelQuery(text);
  const mismatches = new Mismatches();
  query.run(doem, { mismatches });
  return [...query.warnings(doem), ...mismatches.warnings(text)].map(({ reason }) => reason);
}

const ADDED = 'select I.id from db.<add at T>item I where';
const WHERE = 'select I.id from item I where';

for (const [text, warning] of [
  [`${ADDED} T > t[0] - 7`, /a time - a number is always null; .* 7 days/],
  [`${ADDED} t[0] - T > 7`, /a duration is compared with a number/],
  [`${ADDED} T > 7 days`, /a time is compared with a duration/],
  [`${ADDED} T > t[0]`, /no change is later than the latest poll/],
  [`${WHERE} I.price < null`, /nothing is less or greater than null/],
  [`${WHERE} I.tags = "a" and I.tags = "b"`, /no value meets both/],
  [`${WHERE} I.price between 9 and 3`, /no value meets both/],
  [`${WHERE} I.title < 20`, /never true: it gets the text "No. 0" and the number 20; number\(\)/],
  [`${WHERE} I.offer > 0`, /an object with fields .* name one of its fields/],
  [`${WHERE} I.epoch > now - 7 days`, /time\(\) reads a number as a time/],
  [`${WHERE} I.at - 7 < now`, /always null: it gets the time "2025-01-01" and the number 7/],
  [`${WHERE} I.day > 2024-01-01`, /time\(\) takes a pattern/],
  [`${WHERE} I.day > "1/1/2024"`, /ordered by its letters/],
  ['select I.id from item I order by I.day', /ordered by its letters/],
  ['select max(item.day)', /ordered by its letters/],
  ['select time(I.day) from item I', /finds no time in the text "1\/5\/2025"/],
  ['select sum(item.title)', /finds no number/],
  ['select I.id from item I where I.price < lowest(I.price, 90)', /needs a unit/],
  ['select I.kind, I.title, count(I) from item I group by I.kind', /several values in a group/],
  ['select A.id from item A, item B where A.id = B.title', /never true/],
  ['select count(I.tags) from item I', /a row for each binding .* group by \(\)/],
  ['select I.kind, count(I.id) from item I', /one value in each row; .* "group by"/],
  ['select count(item.gone)', /counts the nulls too/],
  [`${WHERE} "kind" = "k"`, /a text and no field; .* R.kind/],
  ['select I.id from item I order by "title"', /a text and no field/],
  [`${WHERE} I.year > 2000`, /"2025 \(first 1912\)" is left out/],
  ['select avg(item.year)', /is left out/],
  ['select max(item.year)', /is left out/],
  ['select I.id from item I order by I.year', /is left out/],
  [`${WHERE} I.year < "2030"`, /is left out/],
  ['select average(item.price)', /over many records, write avg/],
  ['select I.n from item I', /only deeper down; write offer.n/],
  ['select H.price from item I, held(I.price) H', /has only value, from, until/],
  ['select N from item.price{P}<upd to N> where N < lowest(P)', /as_of/],
]) {
  test(`warns: ${text}`, (t) => t.regex(warningsOf(text).join('\n'), warning));
}

for (const text of [
  `${ADDED} T > t[0] - 7 days and (t[0] - T) / 1 day < 7`,
  `${WHERE} I.price > 1000`,
  `${WHERE} I.price between 3 and 3 and I.title > "" and I.at >= "2025"`,
  `${WHERE} I.tags = "a" or I.tags = "b"`,
  `${WHERE} I.price / 0 > 1`,
  'select I.id from item I where I.# = 3',
  'select I.id, I.kind, count(I.tags) from item I group by I.id',
  'select X.n, H.until from (select I, count(I.tags) as n from item I) X, held(X.item.price) H',
]) {
  test(`does not warn: ${text}`, (t) => t.deepEqual(warningsOf(text), []));
}

for (const [text, hint] of [
  ['select A from item A join item B on A.id = B.id', /there is no join/],
  ['select case when I.id > 1 then 1 end from item I', /write if\(/],
  ["select I from item I where I.at > now - interval '3 days'", /write 30 days/],
  ['select year(I.at) from item I', /date_part\("year"/],
  ['select count(*) n from item I', /takes "as"/],
  ['select I from item I where count(*) > 1', /belongs in "select" or "having"/],
  ['select title from item I', /as in I.title/],
]) {
  test(`SQL gets a hint: ${text}`, (t) =>
    void t.throws(() => new ChorelQuery(text).requireKnownNames(doem), { message: hint }));
}
