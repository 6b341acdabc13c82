// Each file in cases/ holds a history, and queries with the rows or the error that they give. The queries of
// NAME.mql.yaml are MQL, those of NAME.evopath.yaml are evo-path, and those of NAME.yaml are Chorel.
import { readdirSync, readFileSync } from 'node:fs';
import test from 'ava';
import { parse } from 'yaml';
import { ChorelQuery } from '../../dist/query/chorel/chorel.js';
import { evaluateViaLorel } from '../../dist/query/chorel/translate.js';
import { printConstruct } from '../../dist/query/datum.js';
import { EvopathQuery } from '../../dist/query/evopath/evopath.js';
import { MqlQuery } from '../../dist/query/mql/mql.js';
import { evaluateMqlViaLorel } from '../../dist/query/mql/translate.js';
import { Views } from '../../dist/query/views.js';
import { readHistoryFile } from '../../dist/sources/history-file.js';
import { historyOf, moemOf } from '../support/histories.js';

const options = { name: 'watch' };

function evoGraphOf([origin, ...entries]) {
  const views = new Views(origin, { evo: true, worlds: [] });
  for (const entry of entries) {
    if ('ops' in entry) views.apply(entry);
    else views.group(entry);
  }
  return views.evo;
}

/**
 * `subjectOf` gives the view of a history that the language runs on, and `check` throws the errors that depend on the
 * history. A language with `viaLorel` is also run by way of its translation, and without its plan.
 */
const LANGUAGES = {
  chorel: {
    Query: ChorelQuery,
    subjectOf: ({ doem }) => doem,
    check: (query, doem) => query.requireKnownNames(doem, options.name),
    viaLorel: evaluateViaLorel,
  },
  mql: {
    Query: MqlQuery,
    subjectOf: ({ entries }) => moemOf(entries.slice(1), entries[0]),
    check: (query, moem) => query.requireKnownNames(moem, options.name),
    viaLorel: evaluateMqlViaLorel,
    givesSet: true,
  },
  evopath: {
    Query: EvopathQuery,
    subjectOf: ({ entries }) => evoGraphOf(entries),
    check: (query, graph) => query.evaluate(graph),
  },
};

const folder = new URL('cases/', import.meta.url);

for (const file of readdirSync(folder)) {
  const [, language = 'chorel'] = /\.(\w+)\.yaml$/.exec(file) ?? [];
  const { Query, subjectOf, check, viaLorel, givesSet } = LANGUAGES[language];
  const { versions, keys, history, cases } = parse(readFileSync(new URL(file, folder), 'utf8'));
  const lines = history?.map((line) => JSON.stringify(line));
  const subject = subjectOf(lines ? readHistoryFile(lines, file) : historyOf(versions, { keys }));
  const checked = (text) => {
    const query = new Query(text);
    check(query, subject);
    return query;
  };
  for (const [title, { query, rows, error, translates = true }] of Object.entries(cases)) {
    test(`${file}: ${title}`, (t) => {
      if (error) return void t.is(t.throws(() => checked(query)).message.split('\n')[0], error);
      const order = (list) =>
        givesSet && !query.includes('order by') ? list.map((row) => JSON.stringify(row)).sort() : list;
      t.deepEqual(order(checked(query).run(subject, options)), order(rows));
      if (!viaLorel) return;
      t.deepEqual(order(checked(query).run(subject, { ...options, indexed: false })), order(rows), 'without the plan');
      const translated = () => viaLorel(checked(query), subject, options).map(printConstruct);
      if (translates) t.deepEqual(order(translated()), order(rows), 'by way of Lorel');
      else t.throws(translated, { message: /no translation/ });
    });
  }
}
