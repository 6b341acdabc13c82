import type { VNode } from 'preact';
import type { Changes } from '../../browse/timeline.js';
import { useLoad, useOffset } from '../hooks.js';
import { Badge, Empty, Failure, Loading, Pager } from '../parts/controls.js';
import { ValueChange } from '../parts/marked.js';
import type { HistoryViewProps } from './props.js';

const PAGE = 100;

export function ChangeList({ path, span, onOpen }: HistoryViewProps): VNode {
  const [offset, setOffset] = useOffset([span.from, span.to]);
  const { data, error } = useLoad<Changes>(`${path}/changes`, { ...span, offset, limit: PAGE });
  if (!data || error) return error ? <Failure error={error} /> : <Loading />;
  if (!data.total) return <Empty title="Nothing differs between these times" />;
  return (
    <>
      <ul class="card changes">
        {data.changes.map((change) => (
          <li>
            <Badge state={change.change} />
            {change.record === undefined ? (
              <code>{change.path}</code>
            ) : (
              <button class="plain link" onClick={() => onOpen(String(change.record))}>
                <code>{change.path}</code>
              </button>
            )}
            <ValueChange {...change} />
          </li>
        ))}
      </ul>
      <Pager offset={offset} limit={PAGE} total={data.total} onChange={setOffset} />
    </>
  );
}
