// When text is added to a PDF, all that follows moves. What has only moved has not changed.
import type { Doem } from '../../doem/doem.js';
import { type Block, BLOCK, blocksToDocument, PLACE_FIELDS, toBlock } from '../../oem/block.js';
import { type ChangeSet, isNodeOperation, type Operation } from '../../oem/change.js';
import { type Document, getField, isFields, toDocument } from '../../oem/document.js';
import type { Pin } from '../../sources/read.js';
import type { ExtractionChange } from './extraction-change.js';
import type { ParsedDocument } from './parse.js';
import { labelsTo } from './settings-change.js';

const MOST_PARTS = 6;

/** The runs of neighbouring blocks that the other version has as one, by the text that they have together. */
function runsIn(blocks: readonly Block[], others: readonly Block[]): Map<string, readonly Block[]> {
  const own = new Set(blocks.map(({ text }) => text));
  const wanted = new Set(others.map(({ text }) => text).filter((text) => !own.has(text)));
  const runs = new Map<string, readonly Block[]>();
  for (let start = 0; wanted.size && start < blocks.length; start++)
    for (let length = 2; length <= Math.min(MOST_PARTS, blocks.length - start); length++) {
      const run = blocks.slice(start, start + length);
      const text = run.map((block) => block.text).join(' ');
      if (wanted.has(text)) runs.set(text, run);
    }
  return runs;
}

/**
 * Where a page ends with a sentence, nothing says whether the paragraph does too. So words that are as they were keep
 * the breaks that they have in the history.
 */
function withBreaksOf(olds: readonly Block[], news: readonly Block[]): Block[] {
  const splits = runsIn(olds, news);
  const replacements = new Map<Block, Block[]>();
  for (const [text, run] of runsIn(news, olds)) {
    if (run.some((block) => replacements.has(block))) continue;
    const links = [...new Set(run.flatMap((block) => block.links))];
    run.forEach((block, i) => replacements.set(block, i ? [] : [{ ...block, text, links }]));
  }
  const split = (block: Block): Block[] | undefined => {
    const parts = splits.get(block.text);
    const hasSameLinks = parts && [...new Set(parts.flatMap(({ links }) => links))].join() === block.links.join();
    return hasSameLinks ? parts.map(({ text, links }) => ({ ...block, text, links })) : undefined;
  };
  return news.flatMap((block) => replacements.get(block) ?? split(block) ?? block);
}

/** The document to compare with the history: for a PDF, one whose paragraphs end where the stored ones do. */
export function withStoredBreaks(document: Document, pin: Pin | undefined, { root }: Doem): Document {
  const members = pin?.format === 'pdf' && isFields(document) ? getField(document, BLOCK) : undefined;
  if (!Array.isArray(members)) return document;
  const news = members.map(toBlock);
  const olds = root.labelled(BLOCK).map(({ child }) => toBlock(toDocument(child)));
  const blocks = withBreaksOf(olds, news);
  return blocks.every((block, i) => block === news[i]) ? document : blocksToDocument(blocks);
}

/** A PDF's paragraph that moves to another page has not changed. With `extract`, the filters see to that themselves. */
export function findMovedBlocks(
  { profile: { pin } }: ParsedDocument,
  doem: Doem,
  { ops }: ChangeSet,
): ExtractionChange | undefined {
  if (pin?.format !== 'pdf' || pin.extract) return undefined;
  const explains = (op: Operation): boolean => {
    const node = doem.node(op[1]);
    const label = node && (isNodeOperation(op) ? labelsTo(node, doem.root).at(-1) : op[2]);
    return label !== undefined && PLACE_FIELDS.includes(label);
  };
  return ops.some(explains) ? { explains } : undefined;
}
