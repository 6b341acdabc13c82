// Inputs so long or so deep that a reader with quadratic or exponential time would not finish before ava's timeout.
import { deflateSync } from 'node:zlib';
import test from 'ava';
import { parseSchedule } from '../../dist/config/schedule.js';
import { columnsOf } from '../../dist/diff/columns.js';
import { parseMssd } from '../../dist/moem/mssd.js';
import { writtenAmount } from '../../dist/oem/amount.js';
import { toDocument } from '../../dist/oem/document.js';
import { parseJson } from '../../dist/oem/json.js';
import { oneLine } from '../../dist/oem/text.js';
import { parseDuration } from '../../dist/oem/time.js';
import { ChorelQuery } from '../../dist/query/chorel/chorel.js';
import { parseQuery } from '../../dist/query/languages.js';
import { recordListsOf } from '../../dist/service/subscriptions/guess-records.js';
import { readHistoryFile } from '../../dist/sources/history-file.js';
import { nextLink } from '../../dist/sources/paging/link-header.js';
import { checkStreams } from '../../dist/sources/parsers/pdf/streams.js';
import { refreshIn } from '../../dist/sources/refresh.js';
import { zip } from '../support/files.js';
import { read } from '../support/reading.js';
import { accepts } from './fuzzing.js';
import { TEXTS, WORKBOOK } from './samples.js';

/** A megabyte of a text. */
const long = (text) => text.repeat(2 ** 20 / text.length);
const numbered = (count, write) => Array.from({ length: count }, (_, i) => write(i)).join('');
const nest = (opening, core, closing, depth) => opening.repeat(depth) + core + closing.repeat(depth);

const calendar = (part, by) => read(TEXTS.ical[0].replace(part, by), 'a.ics');
const workbook = (name, part, by) => read(zip({ ...WORKBOOK, [name]: WORKBOOK[name].replace(part, by) }));
const script = (json) => `<html><h1>A</h1><p>$5</p><script type="application/ld+json">${json}</script>`;
const chorel = (text) => parseQuery(text, {});

const READ = {
  'comments before a root that is no feed': () => read(`${'<!---->'.repeat(500)}<a/>`, 'a'),
  'comments before a root that only mentions an entity': () =>
    read(`${'<!----><?a?>'.repeat(500)}<a><![CDATA[<!ENTITY]]></a>`, 'a.xml'),
  'the name of a tag that never ends': () => read(`<html>a<a${long('a')}`, 'a.html'),
  'white space in a cell': () => read(`a,b\n${long(' ')}x,1\n1,2\ntotal${long(' ')}x,3\n`, 'a.csv'),
  'columns of one name': () => read(`${'a,'.repeat(60_000)}\n${'1,'.repeat(60_000)}\n`, 'a.csv', { delimiter: ',' }),
  "a table's columns": () => read(`<table><tr>${'<td colspan=100>a'.repeat(3000)}`, 'a.html', { select: 'table' }),
  'JSON-LD whose string never ends': () => read(script(`"${long('\\"')}`), 'a.html', { extract: 'product' }),
  'blank lines in a calendar': () => calendar('UID', `${long('\n')}UID`),
  "the name of a calendar's zone": () => calendar('/x/Europe/Berlin', long('a')),
  'a zone that changes every second': () => calendar(/FREQ.*/, 'FREQ=SECONDLY'),
  'a zone that changes on 31 February': () => calendar(/FREQ.*/, 'FREQ=DAILY;BYMONTH=2;BYMONTHDAY=31'),
  "brackets in a workbook's number format": () => workbook('xl/styles.xml', 'yyyy', long('[')),
  "a cell's address": () => workbook('xl/a.xml', '"B2"', `"${long('1')}B"`),
  'JSON that has every marker for a large number': () => parseJson(`["${numbered(300_000, (i) => `~n${i}~`)}", 1e30]`),
  'the identifiers that objects without one would get': () =>
    parseMssd(`{${numbered(20_000, (i) => `a: &_${i} 1, `)}}`),
  'a Link header': () => nextLink(`${long('<')}<a>${long('"<a>\\')}, <b>; rel=next`) ?? 'none',
  'a Refresh header': () => refreshIn('', long('1')) ?? 'none',
  'points in an amount': () => writtenAmount(`1${long('.')}1`),
  'white space in a line': () => oneLine(`a${long(' ')}b`),
  'white space in a quantity': () => columnsOf([{ a: `1${long(' ')}!` }]),
  'lists of records': () =>
    recordListsOf(Object.fromEntries(Array.from({ length: 100_000 }, (_, i) => [`list${i}`, [{}]])), []),
};

const REFUSED = {
  'a cron range': () => parseSchedule('0-9999999999 * * * *'),
  'digits after a star of cron': () => parseSchedule('*9999999999 * * * *'),
  'digits for a duration': () => parseDuration(long('1')),
  'white space in a time': () => parseMssd(`<[d="a${long(' ')}b"]: 1>`),
  'descriptions that never end': () => read(`<rss><channel>${long('<description>').repeat(8)}`, 'a.rss'),
  'an entity that never ends': () => read(`<!DOCTYPE a [<!ENTITY ${long('a')}`, 'a.xml'),
  'cells that span a billion others': () =>
    read(`<table><tr>${'<td colspan=100 rowspan=9999>a'.repeat(1000)}${'<tr>'.repeat(9999)}`, 'a.html', {
      select: 'table',
    }),
  "a workbook's nesting": () => workbook('xl/a.xml', '<row>', long('<v>') + long('</x>')),
  'a stream that is packed over and over': () => {
    const stream = Array.from({ length: 50 }).reduce((bytes) => deflateSync(bytes), Buffer.from('a'));
    return checkStreams(Buffer.concat([Buffer.from('<<>>stream\n'), stream, Buffer.from('endstream')]), 1e6) ?? true;
  },
  'a parameter of many megabytes': () => calendar('Zoë', long('a').repeat(12)),
  'a chain of references': () =>
    toDocument(parseMssd(`{${numbered(3000, (i) => `a: &${i} {b: &${i + 1}, b: 1}, `)}a: &3000 1}`).root),
  'a chain of operators': () => chorel(`select ${'1 + '.repeat(5000)}1`),
  'annotations within annotations': () => chorel(`select ${nest('a.<at ', '1', '>b', 50)}`),
  'quantifiers that never end': () => chorel(`select ${'exists X in ['.repeat(50)}`),
  'between within between': () => chorel(`select ${nest('(', '1', ' between 1 and 2)', 50)}`),
  'negations that never end': () => parseQuery(`/a[${'not('.repeat(50)}`, { lang: 'evopath' }),
  "a path's steps": () => chorel(`select a${'.a'.repeat(30_000)}`),
};

for (const [cases, verdict] of [
  [READ, 'read'],
  [REFUSED, 'refused'],
]) {
  for (const [title, run] of Object.entries(cases))
    test.serial(`${verdict}: ${title}`, async (t) => t.is(await accepts(run), verdict === 'read'));
}

test.serial('a query with more loops than the stack holds is run or refused', async (t) => {
  const { doem } = readHistoryFile(['{"format": "qss-history/1", "initial": "&r {a: &r}"}'], 'a.jsonl');
  await t.notThrowsAsync(accepts(() => new ChorelQuery(`select a${'.a'.repeat(990)}`).run(doem)));
});
