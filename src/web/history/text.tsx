import type { VNode } from 'preact';
import type { MarkedBlock } from '../../doem/blocks.js';
import { diffLinks } from '../../oem/block.js';
import type { Text } from '../../browse/text.js';
import { useLoad, useOffset } from '../hooks.js';
import { Empty, Failure, Loading, Pager } from '../parts/controls.js';
import { MarkedWords } from '../parts/marked.js';
import { Value } from '../parts/rows.js';
import { type HistoryViewProps, SIGNS } from './props.js';

const PAGE = 300;

/**
 * The links that were added or removed. Unchanged links would crowd out the text, so only the block's story has them.
 */
function ChangedLinks({ block: { links, old, change } }: { block: MarkedBlock }): VNode {
  const before = change === 'added' ? [] : (old?.links ?? links);
  const after = change === 'removed' ? [] : links;
  const { removed, added } = diffLinks(before, after);
  return (
    <>
      {removed.map((link) => (
        <small>
          <del>{link}</del>
        </small>
      ))}
      {added.map((link) => (
        <small>
          <ins>
            <Value text={link} />
          </ins>
        </small>
      ))}
    </>
  );
}

function Words({ block: { text, old, change } }: { block: MarkedBlock }): VNode {
  if (old) return <MarkedWords old={old.text} next={text} />;
  if (change === 'added') return <ins>{text}</ins>;
  return change === 'removed' ? <del>{text}</del> : <>{text}</>;
}

function whyEmpty(search: string, changed: boolean): string {
  if (search) return `No block holds “${search}”`;
  return changed ? 'Nothing differs between these times' : 'The text was empty then';
}

/** Shows a watched text, either whole or only the blocks that changed. */
export function TextView({
  path,
  span,
  opened,
  onOpen,
  changed,
  search,
}: HistoryViewProps & { changed: boolean; search: string }): VNode {
  const [offset, setOffset] = useOffset([span.from, span.to, changed, search]);
  const { data, error } = useLoad<Text>(`${path}/text`, { ...span, changed, search, offset, limit: PAGE });
  if (!data || error) return error ? <Failure error={error} /> : <Loading />;
  if (!data.total) return <Empty title={whyEmpty(search, changed)} />;
  // When some blocks are left out, a heading above the shown blocks says which section they are in.
  const needsHeading = ({ heading }: MarkedBlock, before: MarkedBlock | undefined): boolean =>
    (changed || search !== '') && heading !== undefined && heading !== before?.heading && heading !== before?.text;
  return (
    <>
      <div class="card blocks">
        {data.blocks.map((block, i) => (
          <>
            {needsHeading(block, data.blocks[i - 1]) && <h3 class="muted">{block.heading}</h3>}
            <div class={`block ${block.change ?? ''} ${String(block.id) === opened ? 'opened' : ''}`}>
              <button
                class="plain sign"
                aria-label={`Story of this ${block.change ?? 'unchanged'} block`}
                onClick={() => onOpen(String(block.id))}
              >
                {block.change ? SIGNS[block.change] : '›'}
              </button>
              <div dir="auto">
                {block.isHeading ? (
                  <h3>
                    <Words block={block} />
                  </h3>
                ) : (
                  <p>
                    <Words block={block} />
                  </p>
                )}
                <ChangedLinks block={block} />
              </div>
            </div>
          </>
        ))}
      </div>
      <Pager offset={offset} limit={PAGE} total={data.total} onChange={setOffset} />
    </>
  );
}
