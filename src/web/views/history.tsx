import type { VNode } from 'preact';
import { useState } from 'preact/hooks';
import { ChangeList } from '../history/changes.js';
import type { HistoryViewProps, TabProps } from '../history/props.js';
import { Scrubber } from '../history/scrubber.js';
import { StoryPanel } from '../history/story.js';
import { RecordTable } from '../history/table.js';
import { TextView } from '../history/text.js';
import { TreeLevel } from '../history/tree.js';
import { Choice, Select } from '../parts/controls.js';
import { WorldPicker } from '../parts/worlds.js';
import { millisecondsOf } from '../words.js';

const VIEWS = { tree: 'Tree', changes: 'Changes' };
const TEXT_VIEWS = { changes: 'Changes', text: 'Whole text' };

export function History({ name, timeline, address: { query, set } }: TabProps): VNode {
  const { changes: moments, lists, isText, dimensions, world } = timeline;
  const [search, setSearch] = useState('');
  const indexOf = (stamp: string): number => {
    const time = millisecondsOf(/^-?\d+$/.test(stamp) ? Number(stamp) : stamp);
    return Math.max(
      0,
      moments.findLastIndex(({ at }) => millisecondsOf(at) <= time),
    );
  };
  const stampOf = (index: number | undefined): string | undefined => moments[index ?? -1]?.at.toString();
  // With no time in the address, the view follows the latest change.
  const to = query.to === undefined ? moments.length - 1 : indexOf(query.to);
  const from = query.from === undefined ? undefined : indexOf(query.from);
  const dataViews = lists.length ? { table: 'Table', ...VIEWS } : VIEWS;
  const views = isText ? TEXT_VIEWS : dataViews;
  const defaultView = (): string => {
    if (isText) return to < 1 ? 'text' : 'changes';
    return lists.length ? 'table' : 'tree';
  };
  const { show = defaultView(), list = lists[0], object } = query;
  const viewProps: HistoryViewProps = {
    path: `/subscriptions/${name}`,
    span: { from: stampOf(from), to: stampOf(to), world },
    opened: object,
    onOpen: (id) => set({ object: id }),
  };
  const body = (): VNode => {
    if (isText) return <TextView {...viewProps} changed={show === 'changes'} search={search} />;
    if (show === 'table' && list) return <RecordTable {...viewProps} list={list} search={search} />;
    return show === 'changes' ? <ChangeList {...viewProps} /> : <TreeLevel {...viewProps} />;
  };
  return (
    <>
      {moments.length > 0 && (
        <Scrubber
          moments={moments}
          from={from}
          to={to}
          onChange={(span) =>
            set({ from: stampOf(span.from), to: span.to === moments.length - 1 ? undefined : stampOf(span.to) })
          }
        />
      )}
      <div class={object ? 'split' : ''}>
        <div>
          <div class="bar">
            <Choice<string> label="View" options={views} value={show} onChange={(next) => set({ show: next })} />
            {show === 'table' && list !== undefined && lists.length > 1 && (
              <Select label="List" options={lists} value={list} onChange={(next) => set({ list: next })} />
            )}
            <WorldPicker
              dimensions={dimensions}
              world={world}
              onChange={(next) => set({ world: next, object: undefined })}
            />
            <span class="grow" />
            {(show === 'table' || isText) && (
              <input
                type="search"
                aria-label={isText ? 'Search the text' : 'Search the records'}
                placeholder="Search"
                value={search}
                onInput={(event) => setSearch(event.currentTarget.value)}
              />
            )}
          </div>
          {body()}
        </div>
        {object && (
          <StoryPanel
            name={name}
            object={object}
            world={world}
            version={moments.length}
            viewProps={viewProps}
            onTime={(at) => set({ to: at, from: undefined })}
            onClose={() => set({ object: undefined })}
          />
        )}
      </div>
    </>
  );
}
