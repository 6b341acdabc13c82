import type { VNode } from 'preact';
import { useState } from 'preact/hooks';
import type { HistoryTimeline } from '../../browse/timeline.js';
import { call } from '../api.js';
import type { TabProps } from '../history/props.js';
import { useAction } from '../hooks.js';
import { Console, type Question } from '../parts/console.js';
import { Failure } from '../parts/controls.js';
import { WorldPicker } from '../parts/worlds.js';

/** The title of the example that the console opens with. */
const FIRST_EXAMPLE = 'Latest updates';

function examples({ lists: [list], world }: HistoryTimeline): { [FIRST_EXAMPLE]: Question; [title: string]: Question } {
  const labels = (list ?? '%').split('.').map((label) => (/^[\w%@-]+$/.test(label) ? label : JSON.stringify(label)));
  const path = (annotation = ''): string => ['db', ...labels.slice(0, -1), annotation + labels.at(-1)].join('.');
  const chorel = (query: string): Question => ({ lang: 'chorel', query });
  return {
    [FIRST_EXAMPLE]: chorel(
      `select T, key(R) as record, label(F) as field, OV, NV\nfrom ${path('<add>')} R, R.%<upd at T from OV to NV> F\norder by T desc limit 50`,
    ),
    'New at the last poll': chorel(`select R from ${path('<add at T>')} R where T > t[-1]`),
    'What has gone': chorel(`select T, R from ${path('<rem at T>')} R order by T desc`),
    'Most often changed': chorel(
      `select key(R) as record, count(R.#<upd>) as fields\nfrom ${path('<add>')} R order by fields desc limit 20`,
    ),
    ...(!world && { 'Changes as objects': { lang: 'evopath', query: '</*[ts() in {t[-3]..now}]>' } }),
    [world ? 'Values by world' : 'Values and their periods']: {
      lang: 'mql',
      query: `select label(V) as field, V as value, [When] as holds\nfrom ${path()}.%::[When][-] V limit 50`,
    },
  };
}

export function Query({ name, timeline, address }: TabProps): VNode {
  const offered = examples(timeline);
  const [question, setQuestion] = useState<Question>(
    address.query.q ? { query: address.query.q, lang: address.query.lang ?? 'chorel' } : offered[FIRST_EXAMPLE],
  );
  const [saved, setSaved] = useState<string>();
  const { busy, error, run } = useAction();
  const { lang, query } = question;
  const world = lang === 'chorel' ? timeline.world : undefined;
  const change = (next: Question): void => {
    setQuestion(next);
    address.set({ q: next.query, lang: next.lang });
  };
  const save = (event: Event): void => {
    event.preventDefault();
    const filter = new FormData(event.currentTarget as HTMLFormElement).get('filter') as string;
    run(() =>
      call('POST', `/subscriptions/${name}/filters`, { name: filter, [lang]: query, world }).then(() =>
        setSaved(filter),
      ),
    );
  };
  return (
    <>
      <Console
        path={`/subscriptions/${name}/query`}
        more={{ world }}
        question={question}
        examples={offered}
        labels={timeline.labels}
        onChange={change}
      >
        {world && (
          <WorldPicker
            dimensions={timeline.dimensions}
            world={world}
            onChange={(next) => address.set({ world: next })}
          />
        )}
        <span class="grow" />
        <form class="actions" onSubmit={save}>
          <input name="filter" required aria-label="The filter's name" placeholder="Filter’s name" size={14} />
          <button disabled={busy}>Save as filter</button>
        </form>
      </Console>
      <Failure error={error} />
      {saved && (
        <p class="notice good" role="status">
          Saved as “{saved}”, which now runs at every poll.{' '}
          {!/t\[/.test(query) &&
            'It names no polling time, such as T > t[-1], so it will give the same rows each time. '}
          <a href={`#/s/${name}/settings`}>Backtest or edit it</a>
        </p>
      )}
    </>
  );
}
