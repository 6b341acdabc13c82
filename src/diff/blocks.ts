// Matches the blocks of a text's new version with the blocks of its previous version.
import { type Block, contentOf, isHeading } from '../oem/block.js';
import { BlockLikeness } from './block-likeness.js';
import { indexesOf, Pairing, UNMATCHED } from './pairing.js';

const LONGEST_SHORT_BLOCK = 60;

/**
 * How alike two blocks must be to count as one edited block. The further apart they stand, the more alike they must be.
 */
const LEAST_LIKENESS = { inItsPlace: 0.4, nearby: 0.5, elsewhere: 0.6 };

/**
 * A short block, such as "Sold out", means something else under another heading. A paragraph means the same anywhere.
 */
const isShort = ({ text }: Block): boolean => text.length <= LONGEST_SHORT_BLOCK;

function blockAt(blocks: readonly Block[], index: number): Block {
  const block = blocks[index];
  if (!block) throw new Error(`a text of ${blocks.length} blocks has no block ${index}`);
  return block;
}

/**
 * Pairs blocks that have the same text but different links. Where many blocks have that text, as with "Read more", they
 * are paired by their neighbours.
 */
function pairRelinked(pairing: Pairing, olds: readonly Block[], news: readonly Block[]): void {
  const oldTexts = olds.map(({ text }) => text);
  const newTexts = news.map(({ text }) => text);
  const counts = new Map<string, number>();
  for (const text of oldTexts) counts.set(text, (counts.get(text) ?? 0) + 1);
  const isUnique = (old: number): boolean => counts.get(blockAt(olds, old).text) === 1;
  for (const group of pairing.groups(oldTexts, newTexts))
    if (group.news.length === 1 && group.olds.every(isUnique)) pairing.pairInOrder(group);
  pairing.pairNeighbours(oldTexts, newTexts);
}

function pairEdited(pairing: Pairing, olds: readonly Block[], news: readonly Block[]): void {
  const gone = indexesOf(pairing.newOf, UNMATCHED);
  const gaps = gone.length ? pairing.gaps() : [];
  if (!gaps.length) return;
  const likeness = new BlockLikeness(olds, gone);
  const scored: { old: number; next: number; margin: number }[] = [];
  for (const gap of gaps) {
    const nearby = new Set(gap.olds);
    gap.news.forEach((next, n) => {
      const inItsPlace = gap.olds.length === gap.news.length ? gap.olds[n] : undefined;
      for (const [old, score] of likeness.candidates(blockAt(news, next), inItsPlace)) {
        let least = LEAST_LIKENESS.elsewhere;
        if (old === inItsPlace) least = LEAST_LIKENESS.inItsPlace;
        else if (nearby.has(old)) least = LEAST_LIKENESS.nearby;
        if (score >= least) scored.push({ old, next, margin: score - least });
      }
    });
  }
  for (const { old, next } of scored.sort((a, b) => b.margin - a.margin))
    if (pairing.areFree(old, next)) pairing.pair(old, next);
}

/**
 * Returns the new indexes of the short blocks that moved from one heading to another. Renaming, adding or removing a
 * heading is not a move, and nor is reordering sections. So both headings must be in both versions, and the block must
 * have left its neighbours.
 */
function movedShortBlocks(pairing: Pairing, olds: readonly Block[], news: readonly Block[]): number[] {
  const lasting = new Set<string>();
  pairing.newOf.forEach((next, old) => {
    const { text } = blockAt(olds, old);
    if (next !== UNMATCHED && blockAt(news, next).text === text) lasting.add(text);
  });
  const hasMoved = (next: number): boolean => {
    const was = blockAt(olds, pairing.oldOf[next]!).heading;
    const is = blockAt(news, next).heading;
    return was !== undefined && is !== undefined && was !== is && lasting.has(was) && lasting.has(is);
  };
  const runs = pairing.runs();
  // A run that ends both versions, such as a copyright line, has not moved, whichever section comes last.
  if (runs.at(-1)?.at(-1) === pairing.newOf.findLast((next) => next !== UNMATCHED)) runs.pop();
  return runs.flatMap((run) => {
    // Blocks that precede a heading and moved with it, such as the date above a title, belong to that heading.
    const firstHeading = run.findIndex((next) => isHeading(blockAt(news, next), news[next + 1]));
    return firstHeading > 0 ? [] : run.filter((next) => hasMoved(next) && isShort(blockAt(news, next)));
  });
}

/** Returns, for each new block, the index of the old block that it matches, or `UNMATCHED`. */
export function matchBlocks(olds: readonly Block[], news: readonly Block[]): Int32Array {
  const pairing = new Pairing(olds.length, news.length);
  const withHeading = (block: Block): string => `${block.heading ?? ''}\n${contentOf(block)}`;
  pairing.pairEqual(olds.map(withHeading), news.map(withHeading));
  pairing.pairEqual(olds.map(contentOf), news.map(contentOf));
  pairRelinked(pairing, olds, news);
  pairEdited(pairing, olds, news);
  for (const next of movedShortBlocks(pairing, olds, news)) pairing.oldOf[next] = UNMATCHED;
  return pairing.oldOf;
}
