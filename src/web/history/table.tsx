import type { VNode } from 'preact';
import { useState } from 'preact/hooks';
import type { Records } from '../../browse/records.js';
import { readableText } from '../../notify/content/readable.js';
import { useLoad, useOffset } from '../hooks.js';
import { Empty, Failure, Loading, Pager } from '../parts/controls.js';
import { DeltaView } from '../parts/marked.js';
import { Value } from '../parts/rows.js';
import { type HistoryViewProps, SIGNS } from './props.js';

const PAGE = 50;

export function RecordTable({
  path,
  span,
  opened,
  onOpen,
  list,
  search,
}: HistoryViewProps & { list: string; search: string }): VNode {
  const [sort, setSort] = useState<string>();
  const [offset, setOffset] = useOffset([list, search, sort]);
  const { data, error } = useLoad<Records>(`${path}/records`, { ...span, list, search, sort, offset, limit: PAGE });
  if (!data || error) return error ? <Failure error={error} /> : <Loading />;
  if (!data.total) return <Empty title={search ? `No record holds “${search}”` : 'The list was empty then'} />;
  const order = (column: string): 'ascending' | 'descending' | undefined => {
    if (sort === column) return 'ascending';
    return sort === `-${column}` ? 'descending' : undefined;
  };
  const nextSort = (column: string): string | undefined => {
    if (sort === column) return `-${column}`;
    return order(column) ? undefined : column;
  };
  // A wide table starts with the columns that name the records and then the changed columns, to keep both in sight.
  const rank = (column: string, index: number): number => {
    if (data.columns.length <= 8 || data.naming.includes(column)) return 0;
    return data.rows.some(({ cells }) => cells[index]!.old !== undefined) ? 1 : 2;
  };
  const columns = data.columns
    .map((column, index) => ({ column, index, rank: rank(column, index) }))
    .sort((a, b) => a.rank - b.rank);
  return (
    <>
      <div class="card scroll" tabIndex={0}>
        <table class="data records">
          <thead>
            <tr>
              <th>
                <span class="unseen">Story</span>
              </th>
              {columns.map(({ column }) => (
                <th aria-sort={order(column)}>
                  <button class="plain" onClick={() => setSort(nextSort(column))}>
                    {column}
                  </button>
                </th>
              ))}
            </tr>
          </thead>
          <tbody>
            {data.rows.map(({ id, mark, cells }) => (
              <tr
                key={id}
                class={`${mark ?? ''} ${String(id) === opened ? 'opened' : ''}`}
                onClick={() => onOpen(String(id))}
              >
                <td>
                  <button class="plain sign" aria-label={`Story of this ${mark ?? 'unchanged'} record`}>
                    {mark ? SIGNS[mark] : '›'}
                  </button>
                </td>
                {columns
                  .map(({ index, column }) => ({ ...cells[index]!, column }))
                  .map(({ text, delta, column }) => (
                    <td title={text} class={delta ? 'changed' : ''}>
                      {delta ? <DeltaView delta={delta} /> : <Value text={readableText(text, column)} />}
                    </td>
                  ))}
              </tr>
            ))}
          </tbody>
        </table>
      </div>
      <Pager offset={offset} limit={PAGE} total={data.total} onChange={setOffset} />
    </>
  );
}
