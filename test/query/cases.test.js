// Each file in cases/ holds a history, and queries with the rows or the error that they give.
import { readdirSync, readFileSync } from 'node:fs';
import test from 'ava';
import { parse } from 'yaml';
import { ChorelQuery } from '../../dist/query/chorel/chorel.js';
import { evaluateViaLorel } from '../../dist/query/chorel/translate.js';
import { printConstruct } from '../../dist/query/datum.js';
import { MqlQuery } from '../../dist/query/mql/mql.js';
import { evaluateMqlViaLorel } from '../../dist/query/mql/translate.js';
import { readHistoryFile } from '../../dist/sources/history-file.js';
import { historyOf, moemOf } from '../support/histories.js';

const folder = new URL('cases/', import.meta.url);

for (const file of readdirSync(folder)) {
  const { versions, keys, history, cases } = parse(readFileSync(new URL(file, folder), 'utf8'));
  const { doem, entries } = history
    ? readHistoryFile(
        history.map((line) => JSON.stringify(line)),
        file,
      )
    : historyOf(versions, { keys });
  const [Query, viaLorel, subject] = file.includes('.mql.')
    ? [MqlQuery, evaluateMqlViaLorel, moemOf(entries.slice(1), entries[0])]
    : [ChorelQuery, evaluateViaLorel, doem];
  const checked = (text) => {
    const query = new Query(text);
    query.requireKnownNames(subject, 'watch');
    return query;
  };
  for (const [title, { query, rows, error, translates = true }] of Object.entries(cases)) {
    test(`${file}: ${title}`, (t) => {
      if (error) return void t.is(t.throws(() => checked(query)).message.split('\n')[0], error);
      const options = { name: 'watch' };
      const translated = () => viaLorel(checked(query), subject, options).map(printConstruct);
      // MQL gives a set.
      const order = (list) =>
        Query === MqlQuery && !query.includes('order by') ? list.map((row) => JSON.stringify(row)).sort() : list;
      t.deepEqual(order(checked(query).run(subject, options)), order(rows));
      t.deepEqual(order(checked(query).run(subject, { ...options, indexed: false })), order(rows), 'without the plan');
      if (translates) t.deepEqual(order(translated()), order(rows), 'by way of Lorel');
      else t.throws(translated, { message: /no translation/ });
    });
  }
}
