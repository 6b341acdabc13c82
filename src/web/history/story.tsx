import type { VNode } from 'preact';
import { useEffect, useRef, useState } from 'preact/hooks';
import type { Stamp } from '../../browse/browsed-history.js';
import type { Story } from '../../browse/story.js';
import { withQuery } from '../api.js';
import { useLoad } from '../hooks.js';
import { Chart } from '../parts/chart.js';
import { Badge, Failure, Select } from '../parts/controls.js';
import { ValueChange } from '../parts/marked.js';
import { dateTime } from '../words.js';
import type { HistoryViewProps } from './props.js';
import { TreeLevel } from './tree.js';

interface StoryProps {
  readonly name: string;
  readonly object: string;
  readonly world: string | undefined;
  /** A number that changes when the history does, which makes the story reload. */
  readonly version: number;
  readonly viewProps: HistoryViewProps;
  readonly onTime: (at: Stamp) => void;
  readonly onClose: () => void;
}

export function StoryPanel({ name, object, world, version, viewProps, onTime, onClose }: StoryProps): VNode {
  const { data, error } = useLoad<Story>(`/subscriptions/${name}/story`, { object, world, version });
  const [field, setField] = useState<string>();
  const panel = useRef<HTMLElement>(null);
  useEffect(() => {
    const opener = document.activeElement as HTMLElement | null;
    panel.current!.focus({ preventScroll: true });
    return () => opener?.focus({ preventScroll: true });
  }, [object]);
  const series = data?.series.find((each) => each.field === field) ?? data?.series[0];
  return (
    <aside
      class="card story"
      aria-label="Story"
      tabIndex={-1}
      ref={panel}
      onKeyDown={({ key }) => key === 'Escape' && onClose()}
    >
      <header class="bar">
        <strong class="grow">{data?.path}</strong>
        <a href={withQuery(`#/s/${name}/graph`, { object, world, width: 16 })}>Graph</a>
        <button aria-label="Close the story" onClick={onClose}>
          ×
        </button>
      </header>
      <Failure error={error} />
      {data && series && (
        <div class="padded">
          <Select
            label="Chart"
            options={data.series.map((each) => each.field)}
            value={series.field}
            onChange={setField}
          />
          <Chart {...series} until={data.until} />
        </div>
      )}
      <details class="padded" open={data && !series}>
        <summary>Its fields</summary>
        <TreeLevel key={object} {...viewProps} object={object} />
      </details>
      <ol>
        {data?.events.toReversed().map(({ at, changes }) => (
          <li>
            <button class="plain link" onClick={() => onTime(at)}>
              {dateTime(at)}
            </button>
            {changes.map((change) => (
              <div>
                {change.old === undefined && change.new === undefined ? (
                  <Badge state={change.change} />
                ) : (
                  <>
                    <span class="muted">{change.path}</span> <ValueChange {...change} />
                  </>
                )}
              </div>
            ))}
          </li>
        ))}
        {data?.events.length === 0 && <li class="muted">It has never changed.</li>}
      </ol>
    </aside>
  );
}
