// The history of a text that `source.extract` has read, as whole blocks that came, went or were edited.
import {
  BLOCK,
  type Block,
  contentOf,
  type Extract,
  givesBlocks,
  isHeading,
  PLACE_FIELDS,
  toBlock,
} from '../oem/block.js';
import type { Oid } from '../oem/graph.js';
import type { Time } from '../oem/time.js';
import { type Change, type ChangeSummary, printAt, summarize } from './changes.js';
import type { Annotated, Doem } from './doem.js';
import type { DoemNode } from './node.js';

export interface MarkedBlock extends Block {
  readonly id: Oid;
  readonly isHeading: boolean;
  /** How the block differs from the earlier time. A block that differs only in its heading has not changed. */
  readonly change?: Change['change'];
  /** The block at the earlier time, if it was updated. */
  readonly old?: Block;
}

/**
 * Whether the latest snapshot is a list of blocks. A polling query, or earlier settings, may have made it something
 * else.
 */
export function holdsBlocks({ root, vocabulary }: Doem, extract: Extract | undefined): boolean {
  return (
    givesBlocks(extract) &&
    vocabulary.root.has(BLOCK) &&
    root.layoutAt(Infinity).arcs.every(({ label }) => label === BLOCK)
  );
}

function blocksAt({ root }: Doem, time: Time): Map<DoemNode, MarkedBlock> {
  const nodes = root.layoutAt(time).arcs.flatMap(({ label, child }) => (label === BLOCK ? [child] : []));
  const blocks = nodes.map((node) => ({ node, block: toBlock(printAt(node, time)) }));
  const marked = new Map<DoemNode, MarkedBlock>();
  blocks.forEach(({ node, block }, i) => {
    if (block.text) marked.set(node, { ...block, id: node.id, isHeading: isHeading(block, blocks[i + 1]?.block) });
  });
  return marked;
}

/**
 * The text at `to`, with what differs from `from` marked. A removed block is placed after the block that it followed.
 */
export function markedBlocks(doem: Doem, from: Time, to: Time): MarkedBlock[] {
  const after = blocksAt(doem, to);
  const before = from === to ? after : blocksAt(doem, from);
  const removedAtStart: MarkedBlock[] = [];
  const removedAfter = new Map<DoemNode, MarkedBlock[]>();
  let removed = removedAtStart;
  for (const [node, block] of before) {
    if (after.has(node)) {
      removed = [];
      removedAfter.set(node, removed);
    } else removed.push({ ...block, change: 'removed' });
  }
  const marked = (block: MarkedBlock, old: Block | undefined): MarkedBlock => {
    if (!old) return { ...block, change: 'added' };
    const { text, heading, links } = old;
    return contentOf(old) === contentOf(block) ? block : { ...block, change: 'updated', old: { text, heading, links } };
  };
  return [
    ...removedAtStart,
    ...[...after].flatMap(([node, block]) => [marked(block, before.get(node)), ...(removedAfter.get(node) ?? [])]),
  ];
}

/**
 * Counts a poll's changes. In a text it counts whole blocks, because otherwise a renamed heading would count once for
 * each block under it.
 */
export function summarizePoll(
  annotated: Annotated | undefined,
  { root, vocabulary }: Doem,
  extract: Extract | undefined,
): ChangeSummary {
  if (!annotated || !givesBlocks(extract) || !vocabulary.root.has(BLOCK)) return summarize(annotated);
  const { at, add, rem, upd } = annotated;
  const inner = [...add, ...rem, ...upd.flatMap((node) => [...node.incoming()])];
  const edited = inner.filter(
    ({ parent, label }) => parent !== root && parent.created !== at && !PLACE_FIELDS.includes(label),
  );
  return {
    added: add.filter(({ parent }) => parent === root).length,
    removed: rem.filter(({ parent }) => parent === root).length,
    updated: new Set(edited.map(({ parent }) => parent)).size,
  };
}
