import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { parse } from 'yaml';
import { backtest } from '../../dist/service/histories/backtest.js';
import { poll } from '../../dist/service/polling/poll.js';
import { addSubscription } from '../../dist/service/subscriptions/add.js';
import { tune } from '../../dist/service/tuning/tune.js';
import { day, workspace } from './workspace.js';

const FILE = 'subscriptions/watch.yaml';

/**
 * The subscription `watch`, polled once. It is what `qss add` writes for the first version, unless `settings` are given.
 * `step` polls a further version, a day later each time, and gives its rows, each with its event.
 */
export async function added(t, file, first, settings) {
  const place = workspace(t, { [file]: first });
  if (settings)
    place.write(FILE, { schedule: 'manual', quietFirst: true, ...settings, source: { file, ...settings.source } });
  else await addSubscription(place.open(), join(place.dir, file), { name: 'watch' });
  let days = 0;
  const pollOf = (content) => {
    place.write(file, content);
    const runtime = place.open();
    return poll(runtime, runtime.workspace.subscription('watch'), { at: day(++days) });
  };
  const rowsOf = (alerts) => alerts.flatMap(({ filter, rows }) => rows.map((row) => ({ event: filter, ...row })));
  await pollOf(first);
  const text = () => readFileSync(join(place.dir, FILE), 'utf8');
  return {
    ...place,
    poll: pollOf,
    step: async (content) => rowsOf((await pollOf(content)).alerts),
    text,
    settings: () => parse(text()),
    tune: () => tune(place.open(), 'watch'),
    async backtest() {
      const runtime = place.open();
      const alerts = [];
      for await (const alert of backtest(runtime, runtime.workspace.subscription('watch'))) alerts.push(alert);
      return rowsOf(alerts);
    },
  };
}

/** The same after `count` polls of the versions that `versionOf` makes, from the day's number, counted from 1. */
export async function polled(t, file, count, versionOf, settings) {
  const place = await added(t, file, versionOf(1), settings);
  for (let n = 2; n <= count; n++) await place.poll(versionOf(n));
  return place;
}

/** A row of `on: changed`. */
export const changed = (list, record, field, old, next) => ({
  event: 'changed',
  ...(list && { list, record }),
  field,
  'old-value': old,
  'new-value': next,
});
