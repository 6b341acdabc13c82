import type { VNode } from 'preact';
import { counted } from '../../oem/text.js';
import type { HistoryTimeline } from '../../browse/timeline.js';
import type { Described } from '../api.js';
import { type AppAddress, useAction, useLive, useLoad } from '../hooks.js';
import { Badge, Empty, Failure, Loading, When } from '../parts/controls.js';
import { lazyView } from '../parts/lazy-view.js';
import { Alerts } from './alerts.js';
import { History } from './history.js';
import { Actions } from './overview.js';
import { Settings } from './settings.js';

const TABS = { history: 'History', query: 'Query', graph: 'Graph', alerts: 'Alerts', settings: 'Settings' };
const Query = lazyView(async () => (await import('./query.js')).Query);
const Graph = lazyView(async () => (await import('./graph.js')).Graph);

function TimelineTab({ name, tab, address }: { name: string; tab: string; address: AppAddress }): VNode {
  const { data, error, reload } = useLoad<HistoryTimeline>(`/subscriptions/${name}/timeline`, {
    world: address.query.world,
  });
  useLive('poll', reload, ({ subscription, status }) => subscription === name && status === 'changed');
  if (!data) return error ? <Failure error={error} /> : <Loading />;
  const View = tab === 'query' ? Query : tab === 'graph' ? Graph : History;
  return <View name={name} timeline={data} address={address} />;
}

export function Subscription({ address }: { address: AppAddress }): VNode {
  const [, name = '', tab = 'history'] = address.steps;
  const { data, error, reload } = useLoad<Described>(`/subscriptions/${name}`);
  const action = useAction();
  useLive('poll failure settings', reload, ({ subscription }) => subscription === undefined || subscription === name);
  if (!data)
    return error ? (
      <Empty title={error.status === 404 ? 'No such subscription' : 'It cannot be shown'}>
        <p>{error.message}</p>
        <a href="#/">All subscriptions</a>
      </Empty>
    ) : (
      <Loading />
    );
  const { health, source, schedule, polls, nextPoll } = data;
  const body = (): VNode => {
    if (tab === 'settings') return <Settings subscription={data} reload={reload} />;
    if (tab === 'alerts') return <Alerts name={name} />;
    return polls ? (
      <TimelineTab name={name} tab={tab} address={address} />
    ) : (
      <Empty title="No history yet">
        <p>It starts with the first good poll. “Poll now” makes one.</p>
      </Empty>
    );
  };
  return (
    <>
      <div class="bar heading">
        <div class="grow">
          <h1>
            {data.title ?? name} <Badge state={health} />
          </h1>
          <div class="muted clipped">
            {[data.title && name, source, schedule, counted(polls, 'poll')].filter(Boolean).join(' · ')}
            {nextPoll && (
              <>
                {' '}
                · next poll <When at={nextPoll} />
              </>
            )}
          </div>
        </div>
        <Actions status={data} action={action} onDone={reload} />
      </div>
      {(action.error ?? data.error) && (
        <p class="notice bad" role="alert">
          {action.error?.message ?? data.error}
        </p>
      )}
      <nav class="tabs" aria-label="Subscription">
        {Object.entries(TABS).map(([each, title]) => (
          <a href={`#/s/${name}/${each}`} aria-current={each === tab ? 'page' : undefined}>
            {title}
          </a>
        ))}
      </nav>
      {body()}
    </>
  );
}
