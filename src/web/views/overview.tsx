import type { VNode } from 'preact';
import { useState } from 'preact/hooks';
import type { ChannelForm } from '../../notify/channels.js';
import type { StatusJson } from '../../service/status.js';
import { call } from '../api.js';
import { type Action, useAction, useLive, useLoad } from '../hooks.js';
import { Badge, Empty, Failure, Loading, Pager, When } from '../parts/controls.js';

export interface Listing {
  readonly total: number;
  readonly subscriptions: readonly StatusJson[];
  readonly channels: readonly string[];
  readonly channelKinds: readonly ChannelForm[];
}

const PAGE = 50;

function Activity({ activity }: Pick<StatusJson, 'activity'>): VNode {
  const most = Math.max(1, ...activity.map(([, count]) => count));
  return (
    <svg
      class="activity"
      viewBox="0 0 96 20"
      role="img"
      aria-label={`The sizes of the last ${activity.length} changes`}
    >
      {activity.map(([, count], i) => {
        const height = 2 + 18 * Math.sqrt(count / most);
        return <rect x={96 - 4 * (activity.length - i)} y={20 - height} width="3" height={height} rx="1" />;
      })}
    </svg>
  );
}

export function Actions({
  status: { name, health },
  action,
  onDone,
}: {
  status: StatusJson;
  action: Action;
  onDone: () => void;
}): VNode | null {
  const act = (method: string, path: string, body?: object) => () =>
    action.run(() => call(method, `/subscriptions/${name}${path}`, body).finally(onDone));
  const paused = health === 'disabled';
  if (health === 'orphaned' || health === 'invalid') return null;
  return (
    <span class="actions">
      <button disabled={action.busy} onClick={act('POST', '/poll')} aria-label={`Poll ${name} now`}>
        Poll now
      </button>
      <button
        disabled={action.busy}
        onClick={act('PATCH', '', { enabled: paused ? null : false })}
        aria-label={`${paused ? 'Resume' : 'Pause'} ${name}`}
      >
        {paused ? 'Resume' : 'Pause'}
      </button>
    </span>
  );
}

function Line({ status, reload }: { status: StatusJson; reload: () => void }): VNode {
  const { name, health, source, schedule, lastChange, nextPoll, waiting, undelivered, error } = status;
  const action = useAction();
  return (
    <tr>
      <td class="name">
        <a href={`#/s/${name}`}>{name}</a> {status.title && <span class="muted">{status.title}</span>}
        <div class="muted clipped">{source}</div>
        {(action.error ?? error) && <div class="bad">{action.error?.message ?? error}</div>}
      </td>
      <td>
        <Badge state={health} />
        {waiting + undelivered > 0 && (
          <div>
            <a class="warn" href={`#/s/${name}/alerts`}>
              {waiting + undelivered} unsent
            </a>
          </div>
        )}
      </td>
      <td class="wide-only">
        <Activity {...status} />
      </td>
      <td data-label="changed">
        <When at={lastChange} />
      </td>
      <td data-label="next poll">
        <When at={nextPoll} />
        <div class="muted wide-only">{schedule}</div>
      </td>
      <td class="end">
        <Actions status={status} action={action} onDone={reload} />
      </td>
    </tr>
  );
}

export function Overview(): VNode {
  const [{ search, offset }, setPage] = useState({ search: '', offset: 0 });
  const { data, error, reload } = useLoad<Listing>('/subscriptions', { search, offset, limit: PAGE });
  useLive('poll failure delivery settings', reload);
  if (!data) return error ? <Failure error={error} /> : <Loading />;
  if (!data.total && !search)
    return (
      <Empty title="Nothing is watched yet">
        <p>Paste the URL of an API, a feed or a page, and qss finds its records.</p>
        <a class="button primary" href="#/new">
          New subscription
        </a>
      </Empty>
    );
  return (
    <>
      <div class="bar heading">
        <h1>
          Subscriptions <span class="muted">{data.total.toLocaleString('en')}</span>
        </h1>
        <input
          type="search"
          aria-label="Find a subscription"
          placeholder="Find by name"
          value={search}
          onInput={(event) => setPage({ search: event.currentTarget.value, offset: 0 })}
        />
        <a class="button primary" href="#/new">
          New subscription
        </a>
      </div>
      <Failure error={error} />
      <div class="card">
        <table class="list">
          <thead>
            <tr>
              <th>Name</th>
              <th>Health</th>
              <th>Recent changes</th>
              <th>Last change</th>
              <th>Next poll</th>
              <th>
                <span class="unseen">Actions</span>
              </th>
            </tr>
          </thead>
          <tbody>
            {data.subscriptions.map((status) => (
              <Line key={status.name} status={status} reload={reload} />
            ))}
          </tbody>
        </table>
        {!data.total && <p class="empty muted">No name holds “{search}”.</p>}
      </div>
      <Pager offset={offset} limit={PAGE} total={data.total} onChange={(next) => setPage({ search, offset: next })} />
    </>
  );
}
