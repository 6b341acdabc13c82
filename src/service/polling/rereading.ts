// A change of `extract`, `select` or `remove` changes what is read of a page, and that is no news of the page.
import type { Subscription } from '../../config/subscription.js';
import { matchBlocks } from '../../diff/blocks.js';
import type { Doem } from '../../doem/doem.js';
import { BLOCK, blocksIn, givesBlocks, toBlock } from '../../oem/block.js';
import type { Edit, Operation } from '../../oem/change.js';
import { type Document, toDocument } from '../../oem/document.js';
import { WorkError } from '../../oem/errors.js';
import type { FetchedPart } from '../../sources/parts.js';
import { type IntakeOptions, readVersion } from './reading.js';

/** Which operations of a poll only a change of its settings brought about. */
export interface Rereading {
  readonly isIncidental: (operation: Operation) => boolean;
  readonly warning?: string;
}

/** The blocks that the earlier settings would still have kept, or would not have found. */
function incidentalBlocks({ root }: Doem, { ops }: Edit, asBefore: Document): Rereading['isIncidental'] {
  const stored = root.labelled(BLOCK).map(({ child }) => child);
  const blocks = blocksIn(asBefore);
  const lasting = new Set([...matchBlocks(stored.map(toDocument).map(toBlock), blocks)].map((old) => stored[old]?.id));
  const texts = new Set<unknown>(blocks.map(({ text }) => text));
  const values = new Map(ops.flatMap((op) => (op[0] === 'creNode' ? [[op[1], op[2]] as const] : [])));
  const found = new Set(
    ops.flatMap((op) => (op[0] === 'addArc' && op[2] === 'text' && texts.has(values.get(op[3])) ? [op[1]] : [])),
  );
  return (op) => {
    if (op[1] !== root.id) return false;
    return op[0] === 'remArc' ? lasting.has(op[3]) : op[0] === 'addArc' && !found.has(op[3]);
  };
}

/** Nothing if the settings are as they were, or if it cannot be told what they changed. */
export async function rereading(
  subscription: Subscription,
  doem: Doem,
  edit: Edit,
  parts: readonly FetchedPart[],
  options: IntakeOptions,
): Promise<Rereading | undefined> {
  const { extraction: before, pin } = options.memory;
  const { extraction: now, poll, source } = subscription;
  if (!pin || source.dimensions || !edit.ops.length || JSON.stringify(before) === JSON.stringify(now)) return undefined;
  if (!givesBlocks(before?.extract) || !givesBlocks(now?.extract)) {
    const warning =
      'source.extract has changed, so this poll cannot be compared with the last, and no filter fires for it';
    return before?.extract === now?.extract ? undefined : { isIncidental: () => true, warning };
  }
  if (poll) return undefined;
  const { extract, select, remove } = before!;
  try {
    const earlier = parts.map((part) => ({ ...part, source: { ...part.source, extract, select, remove } }));
    return { isIncidental: incidentalBlocks(doem, edit, (await readVersion(subscription, earlier, options)).document) };
  } catch (error) {
    // A selector is often changed because it has stopped matching, and what happened meanwhile must be told.
    if (error instanceof WorkError) return undefined;
    throw error;
  }
}
