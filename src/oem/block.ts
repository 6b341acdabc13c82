// The shape of a text that `source.extract` has read: `{ block: [{ text, heading, links }, ...] }`.
import { type Document, type Fields, getField, isFields } from './document.js';

/** The label of the list of blocks. */
export const BLOCK = 'block';
/** Markdown without `extract` has its tables beside its blocks: `{ table: [{ heading, row: [...] }, ...] }`. */
export const TABLE = 'table';
export const ROW = 'row';
/** The label of the one record that `extract: product` gives. */
export const PRODUCT = 'product';

/** Stands between the cells of a table's row, in the text of its block. */
export const CELL_SEPARATOR = ' | ';

export const BLOCK_FIELDS: readonly string[] = ['text', 'heading', 'page', 'links'];
/** The fields that say where a block stands. A block that differs only in these has not changed. */
export const PLACE_FIELDS: readonly string[] = ['heading', 'page'];
export const PRODUCT_FIELDS: readonly string[] = ['name', 'price', 'currency', 'availability', 'sku'];

export const EXTRACTS = ['text', 'article', 'product'] as const;
export type Extract = (typeof EXTRACTS)[number];

export const givesBlocks = (extract: Extract | undefined): boolean => extract === 'text' || extract === 'article';

/** A paragraph, a heading, a list item, a table row or a line. */
export interface Block {
  readonly text: string;
  /** The text of the heading that the block stands under. */
  readonly heading?: string | undefined;
  /** In a PDF, the page that the block starts on. */
  readonly page?: number | undefined;
  readonly links: readonly string[];
}

export function blocksToDocument(blocks: readonly Block[]): Fields {
  return {
    [BLOCK]: blocks.map(({ text, heading, page, links }) => ({
      text,
      ...(heading !== undefined && { heading }),
      ...(page !== undefined && { page }),
      ...(links.length > 0 && { links: [...links] }),
    })),
  };
}

/** Reads a stored block. Any of its fields may be missing, because `ignore` may have removed it. */
export function toBlock(document: Document): Block {
  const field = (label: string): Document | undefined => (isFields(document) ? getField(document, label) : undefined);
  const text = field('text');
  const heading = field('heading');
  const page = field('page');
  return {
    text: typeof text === 'string' ? text : '',
    heading: typeof heading === 'string' ? heading : undefined,
    ...(typeof page === 'number' && { page }),
    links: [field('links')].flat().filter((link) => typeof link === 'string'),
  };
}

/** The blocks of a whole text, without the blocks whose text `ignore` has removed entirely. */
export function blocksIn(document: Document): Block[] {
  const members = isFields(document) ? getField(document, BLOCK) : undefined;
  return Array.isArray(members) ? members.map(toBlock).filter(({ text }) => text) : [];
}

/**
 * A block does not store its heading level, which is markup, so it counts as a heading if the next block stands under
 * it.
 */
export function isHeading(block: Block, next: Block | undefined): boolean {
  return next?.heading === block.text;
}

export function diffLinks(before: readonly string[], after: readonly string[]): { removed: string[]; added: string[] } {
  const [earlier, later] = [new Set(before), new Set(after)];
  return {
    removed: before.filter((link) => !later.has(link)),
    added: after.filter((link) => !earlier.has(link)),
  };
}

/**
 * The text by which blocks are compared. It leaves out the heading, which says where a block is and not what it holds.
 */
export function contentOf({ text, links }: Block): string {
  return links.length ? `${text}\n${links.toSorted().join('\n')}` : text;
}
