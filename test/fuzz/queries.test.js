import test from 'ava';
import { parseSpecifier, Space } from '../../dist/moem/space.js';
import { NOTHING } from '../../dist/oem/change.js';
import { labelsAskedBy, testsOnRecord } from '../../dist/query/chorel/condition.js';
import { parseQuery } from '../../dist/query/languages.js';
import { rowsOf } from '../../dist/query/query.js';
import { Views } from '../../dist/query/views.js';
import { readHistoryFile } from '../../dist/sources/history-file.js';
import { historyOf } from '../support/histories.js';
import { survives, textsLike } from './fuzzing.js';
import { CONDITIONS, QUERY_CASES, SPECIFIERS } from './samples.js';

/** Each is `[opening, core, closing]`. */
const EXPRESSION_NESTS = [
  ['(', '1', ')'],
  ['[', '1', ']'],
  ['{a: ', '1', '}'],
  ['{', 'a', '}'],
  ['abs(', '1', ')'],
  ['count((', 'a', '))'],
  ['not ', 'true', ''],
  ['- ', '1', ''],
  ['1 + ', '1', ''],
  ['', 'a', '.a'],
  ['(select ', '1', ')'],
  ['exists (select 1 from a where ', 'true', ')'],
  ['((select 1) union select ', '1', ')'],
  ['a<at ', '1', '>'],
  ['a.<at ', '1', '>b'],
  ['a<upd at ', 'T', '>'],
  ['exists X in [', '1', ']: true'],
  ['1 between (', '1', ') and 2'],
  ['(', '1', ' between 1 and 2)'],
  ['<[]: ', '1', '>'],
];
const SELECT_NESTS = [
  ...EXPRESSION_NESTS.map((nest) => ['select ', ...nest]),
  ['', '(', 'select 1', ')'],
  ['', 'select 1 union ', 'select 1', ''],
  ['select a', '(', '.a', ')*'],
  ['select 1 from ', '(select 1 from ', 'a', ') X'],
];
const EVOPATH_NESTS = [
  ['/a', '[a', '', ']'],
  ['/a[', '(', '1', ')', ']'],
  ['/a[', 'not ', 'a', '', ']'],
  ['/a[', 'not(', 'a', ')', ']'],
  ['/a[', 'count(', 'a', ')', ']'],
  ['/a', '[</*', '', '>]'],
  ['/a', '[evo-both /a', '', ']'],
  ['', '/a', '', ''],
];

function viewsOf({ file, history, versions, keys }) {
  const lines = history?.map((line) => JSON.stringify(line));
  const [origin, ...entries] = lines
    ? readHistoryFile(lines, file).entries
    : [NOTHING, ...historyOf(versions, { keys }).changeSets];
  const views = new Views(origin, { moem: true, evo: true, worlds: [] });
  for (const entry of entries) {
    if ('ops' in entry) views.apply(entry);
    else views.group(entry);
  }
  return views;
}

/** The clock counts how often it is asked, so a query is stopped after the same work on any machine. */
function boundedOptions() {
  let ticks = 0;
  return { name: 'watch', limits: { rows: 1000, time: { allowed: 20, clock: () => ticks++ } } };
}

for (const cases of QUERY_CASES) {
  const { file, lang, queries } = cases;
  test.serial(`${lang} like that of ${file} is parsed, checked, explained and run, or refused`, (t) => {
    const views = viewsOf(cases);
    return survives(t, textsLike(queries, lang === 'evopath' ? EVOPATH_NESTS : SELECT_NESTS), 800, (text) => {
      const query = parseQuery(text, { lang });
      const options = boundedOptions();
      query.warnings(views, options);
      query.explain(views, options);
      return rowsOf(query, views, options);
    });
  });
}

test.serial("a short filter's condition becomes Chorel, or is refused", (t) => {
  const nests = EXPRESSION_NESTS.map((nest) => ['', ...nest]);
  return survives(t, textsLike(CONDITIONS, nests), 800, (where) => {
    labelsAskedBy(where);
    const [condition] = testsOnRecord({ where }, { old: '1', new: '2', field: 'R.price' });
    return parseQuery(`select R from item R where ${condition}`, {});
  });
});

test.serial('a context specifier is resolved and written, or refused', (t) => {
  const dimensions = [
    { name: 'lang', values: ['en', 'gr'] },
    { name: 'size', values: ['s', 'm', 'x l'] },
  ];
  const space = new Space(dimensions, 'dates');
  return survives(t, textsLike(SPECIFIERS, [['[', 'lang=en|', '-', '', ']']]), 2000, (text) =>
    space.format(space.resolve(parseSpecifier(text), { times: [1, 2], now: 3 })),
  );
});
