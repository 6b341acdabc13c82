import test from 'ava';
import { nearest } from '../../dist/oem/diagnostic.js';
import { formatJson, parseJson } from '../../dist/oem/json.js';
import { formatDuration, parseDuration, parseTime } from '../../dist/oem/time.js';
import { findNumber } from '../../dist/oem/amount.js';
import { mapped } from '../support/comparing.js';

test('times', (t) => {
  const table = {
    '4Jan97': '1997-01-04T00:00:00.000Z',
    '1997-01-04': '1997-01-04T00:00:00.000Z',
    '2025-01-27T15:30:00.5+02:00': '2025-01-27T13:30:00.500Z',
    '2025-01-27 15:30': '2025-01-27T15:30:00.000Z',
    '20250127T153000Z': '2025-01-27T15:30:00.000Z',
    'Sun, 10 Nov 2013 21:27:00 EST': '2013-11-11T02:27:00.000Z',
    '2025-02-30': undefined,
    '2025-01-27T25:00': undefined,
    '4Foo97': undefined,
    1997: undefined,
  };
  t.deepEqual(
    mapped(table, (text) => parseTime(text) && new Date(parseTime(text)).toISOString()),
    table,
  );
});

test('durations', (t) => {
  const table = {
    '200ms': 200,
    '90s': 90_000,
    '30 days': 2_592_000_000,
    '1h 30m': 5_400_000,
    5: undefined,
    '5 apples': undefined,
    '': undefined,
  };
  t.deepEqual(mapped(table, parseDuration), table);
  t.is(formatDuration(5_400_000), '1h 30m');
});

test('numbers written for people', (t) => {
  const table = {
    '$1,299.00': 1299,
    '1.299,50 €': 1299.5,
    '1 299 kr': 1299,
    '1,299': 1299,
    '12,5': 12.5,
    '0,125': 0.125,
    '-$5': -5,
    'A-5': 5,
    '1.234.567': 1234567,
    none: undefined,
  };
  t.deepEqual(mapped(table, findNumber), table);
});

test('JSON keeps every digit of an integer, and leaves text alone', (t) => {
  const text = '{"n":[9007199254740993,-18446744073709551617,1.5],"__proto__":"9007199254740993","s":"~n0~5"}';
  t.is(formatJson(parseJson(text)), text);
});

test('broken JSON is shown where it breaks', (t) => {
  t.throws(() => parseJson('{\n  "a": tru,\n  "b": 1\n}'), { message: /at 2:11: unexpected ","/ });
  t.throws(() => parseJson('{"a": 1,}'), { message: /at 1:9: / });
  t.throws(() => parseJson('[{"a": "unfinis'), { message: /cut off/ });
  t.throws(() => parseJson('[[[1]]]', 2), { message: /more than 2 levels/ });
});

test('the nearest known word', (t) => {
  const known = ['filters', 'schedule', 'T', 'price'];
  t.deepEqual(
    ['fliters', 'Schedule', 'Tme', 'colour'].map((word) => nearest(word, known)),
    ['filters', 'schedule', 'T', undefined],
  );
});
