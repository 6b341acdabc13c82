import type { VNode } from 'preact';
import type { Drawing } from '../../browse/drawing.js';
import type { TabProps } from '../history/props.js';
import { useLoad } from '../hooks.js';
import { Choice, Empty, Failure, Select } from '../parts/controls.js';
import { Diagram } from '../parts/diagram.js';
import { WorldPicker } from '../parts/worlds.js';
import { dateTime } from '../words.js';

const VIEWS = { doem: 'DOEM', moem: 'MOEM' };
const HINTS: Readonly<Record<string, string>> = {
  doem: 'Each change is an annotation; a dashed arc has been removed. Choose an object to go on from it.',
  moem: 'A square is an entity, and its thick edges lead to its latest facets. Choose a time or a world to reduce it.',
};
const ALL_TIMES = 'all';

export function Graph({ name, timeline, address: { query, set } }: TabProps): VNode {
  const { view = 'doem', object, at, depth = '2', width = '4', only } = query;
  const isMoem = view === 'moem';
  const { data, error } = useLoad<Drawing>(`/subscriptions/${name}/graph`, {
    view,
    object,
    depth,
    width,
    ...(isMoem ? { at, world: only } : { world: timeline.world }),
  });
  const times = new Map(
    timeline.changes
      .slice(-200)
      .reverse()
      .map((change) => [dateTime(change.at), String(change.at)]),
  );
  return (
    <>
      <div class="bar">
        <Choice
          label="Model"
          options={VIEWS}
          value={view}
          onChange={(next) =>
            set({ view: next, object: timeline.world ? undefined : object?.replace(/^m_|_\d+$/g, '') })
          }
        />
        <Select label="Depth" options={['1', '2', '3', '4']} value={depth} onChange={(next) => set({ depth: next })} />
        <Select
          label="Width"
          options={['2', '4', '8', '16', '32']}
          value={width}
          onChange={(next) => set({ width: next })}
        />
        {isMoem && (
          <Select
            label="Time"
            options={[ALL_TIMES, ...times.keys()]}
            value={[...times].find(([, stamp]) => stamp === at)?.[0] ?? ALL_TIMES}
            onChange={(next) => set({ at: times.get(next) })}
          />
        )}
        <WorldPicker
          dimensions={timeline.dimensions}
          world={isMoem ? only : timeline.world}
          partial={isMoem}
          onChange={(next) => set(isMoem ? { only: next } : { world: next, object: undefined })}
        />
        {object && <button onClick={() => set({ object: undefined })}>Back to the root</button>}
      </div>
      <p class="muted">{HINTS[view]}</p>
      <Failure error={error} />
      {data &&
        (data.nodes.length ? (
          <Diagram drawing={data} onOpen={(id) => set({ object: id })} />
        ) : (
          <Empty title="It does not hold then, or in that world" />
        ))}
    </>
  );
}
