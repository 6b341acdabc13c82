// A text as its blocks, with what differs from an earlier version marked.
import { type MarkedBlock, markedBlocks } from '../doem/blocks.js';
import { RequestError } from '../oem/errors.js';
import type { BrowsedHistory } from './browsed-history.js';
import type { RangeRequest } from './marks.js';

export interface TextRequest extends RangeRequest {
  /** Leaves out the blocks that are the same at both times. */
  readonly changed?: boolean | undefined;
  readonly search?: string | undefined;
}

export interface Text {
  readonly total: number;
  readonly blocks: readonly MarkedBlock[];
}

export function blocksAt(browsed: BrowsedHistory, { changed, search = '', offset, limit, ...span }: TextRequest): Text {
  if (!browsed.holdsBlocks)
    throw new RequestError('the history is no text; source.extract reads a page or a file as one');
  const holdsSearch = ({ text, old }: MarkedBlock): boolean =>
    [text, old?.text ?? ''].some((each) => each.toLowerCase().includes(search.toLowerCase()));
  const blocks = markedBlocks(browsed.doem, ...browsed.span(span)).filter(
    (block) => (!changed || block.change) && holdsSearch(block),
  );
  return { total: blocks.length, blocks: blocks.slice(offset, offset + limit) };
}
