import type { VNode } from 'preact';
import { useState } from 'preact/hooks';
import type { Branch, Branches } from '../../browse/tree.js';
import { useLoad } from '../hooks.js';
import { Failure } from '../parts/controls.js';
import { ValueChange } from '../parts/marked.js';
import { shown, Value } from '../parts/rows.js';
import type { HistoryViewProps } from './props.js';

const PAGE = 50;
/** At most this many changed branches of one object start open. */
const MOST_OPENED = 4;

function TreeItem({
  branch,
  viewProps,
  startsOpen,
}: {
  branch: Branch;
  viewProps: HistoryViewProps;
  startsOpen: boolean;
}): VNode {
  const { id, label, name, mark, value, old, children } = branch;
  const [toggled, setToggled] = useState<boolean>();
  const open = toggled ?? startsOpen;
  const story = (
    <button class="plain link" onClick={() => viewProps.onOpen(String(id))}>
      story
    </button>
  );
  if (children === undefined)
    return (
      <li>
        <div class={`twig leaf ${mark ?? ''}`}>
          <span class="muted">{label}</span>
          {old === undefined ? (
            <span>
              <Value text={shown(value)} />
            </span>
          ) : (
            <ValueChange old={old} new={value ?? null} path={label} />
          )}
          {story}
        </div>
      </li>
    );
  return (
    <li>
      <div class={`twig ${mark ?? ''}`}>
        <button class="plain" aria-expanded={open} onClick={() => setToggled(!open)}>
          <span class="muted">{label}</span> <strong>{name}</strong>
          {!open && <span class="muted"> · {children}</span>}
        </button>
        {story}
      </div>
      {open && <TreeLevel {...viewProps} object={String(id)} />}
    </li>
  );
}

export function TreeLevel({ object, ...viewProps }: HistoryViewProps & { object?: string }): VNode {
  const [limit, setLimit] = useState(PAGE);
  const { data, error } = useLoad<Branches>(`${viewProps.path}/tree`, { ...viewProps.span, object, limit });
  const { total = 0, branches = [] } = data ?? {};
  const opened = branches
    .filter(({ mark, children }) => children !== undefined && (mark === 'updated' || total === 1))
    .slice(0, MOST_OPENED);
  return (
    <ul class={object === undefined ? 'card tree' : ''}>
      <Failure error={error} />
      {branches.map((branch) => (
        <TreeItem key={branch.id} branch={branch} viewProps={viewProps} startsOpen={opened.includes(branch)} />
      ))}
      {total > branches.length && (
        <li>
          <button class="plain link" onClick={() => setLimit(Math.min(10_000, limit * 4))}>
            {(total - branches.length).toLocaleString('en')} more
          </button>
        </li>
      )}
    </ul>
  );
}
