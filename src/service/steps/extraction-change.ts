// A change of `extract`, `select` or `remove` changes what is read of a page, though the page may be as it was.
import type { Subscription } from '../../config/subscription.js';
import { matchBlocks } from '../../diff/blocks.js';
import type { Doem } from '../../doem/doem.js';
import { BLOCK, blocksIn, givesBlocks, toBlock } from '../../oem/block.js';
import type { ChangeSet, Edit, Operation } from '../../oem/change.js';
import { type Document, toDocument } from '../../oem/document.js';
import { WorkError } from '../../oem/errors.js';
import type { FetchedPart } from '../../sources/parts.js';
import type { SourceProfile } from '../state.js';
import type { StepOptions } from './inputs.js';
import { parseDocument } from './parse.js';

export interface ExtractionChange {
  /** Whether an operation comes only from the change of the settings. */
  readonly explains: (operation: Operation) => boolean;
  readonly warning?: string | undefined;
}

/** Explains the removal of a block that the earlier settings still find, and the addition of one that they do not. */
function explainBlocks({ root }: Doem, { ops }: Edit, asBefore: Document): ExtractionChange['explains'] {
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

/** Returns undefined if the settings are as they were, or if their effects cannot be told from the page's changes. */
export async function findExtractionChange(
  doem: Doem,
  changeSet: ChangeSet,
  parts: readonly FetchedPart[],
  subscription: Subscription,
  profile: SourceProfile,
  options: StepOptions,
): Promise<ExtractionChange | undefined> {
  const { extraction: before, pin } = profile;
  const { extraction: now, poll, source } = subscription;
  if (!pin || source.dimensions || !changeSet.ops.length || JSON.stringify(before) === JSON.stringify(now))
    return undefined;
  if (!before || !givesBlocks(before.extract) || !givesBlocks(now?.extract)) {
    const warning =
      'source.extract has changed, so this poll cannot be compared with the last, and no filter fires for it';
    return before?.extract === now?.extract ? undefined : { explains: () => true, warning };
  }
  if (poll) return undefined;
  const { extract, select, remove } = before;
  const asBefore = parts.map((part) => ({ ...part, source: { ...part.source, extract, select, remove } }));
  try {
    const version = { kind: 'fetched', at: changeSet.at, parts: asBefore } as const;
    const { document } = await parseDocument(version, subscription, profile, options);
    return { explains: explainBlocks(doem, changeSet, document) };
  } catch (error) {
    // A selector is often changed because it has stopped matching, and what happened meanwhile must be told.
    if (error instanceof WorkError) return undefined;
    throw error;
  }
}
