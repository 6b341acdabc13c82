// How likely it is that a block of text is an edit of another.
import type { Block } from '../oem/block.js';
import { appendTo } from '../oem/multimap.js';
import { termsOf } from './words.js';

/** How many old blocks a new block is compared with. The limit keeps matching linear. */
const MOST_CANDIDATES = 24;
/**
 * The length at which a word has its full weight. Shorter words are mostly articles and prepositions, which unrelated
 * sentences share.
 */
const FULL_WORD = 6;
/**
 * The least likeness of a block that stands in the old block's place and differs only in its numbers, or in the value
 * after the same name.
 */
const LIKENESS_OF_NEW_VALUE = 0.85;
/** Blocks that link to different pages are about different things, unless they are at least this alike. */
const LEAST_WITH_OTHER_LINKS = 0.75;
/** A block with fewer words than this may lie within a longer one by chance. */
const FEWEST_CONTAINED = 6;

const withoutNumbers = ({ text }: Block): string => text.replace(/\d+([.,:]\d+)*/g, '0');

/** The name in `Effective date: 1 May`, the first cell of a row, or the first word of `API Operational`. */
function nameIn({ text, links }: Block): string | undefined {
  const marked = /^(.{1,60}?)(: |：| \| )/.exec(text)?.[1];
  return marked ?? (links.length ? undefined : /^(?!The |An? )(\S+) \p{Lu}[\p{Ll} ]{1,30}$/u.exec(text)?.[1]);
}

function linkToDifferentPages(old: Block, next: Block): boolean {
  return old.links.length > 0 && next.links.length > 0 && !old.links.some((link) => next.links.includes(link));
}

interface OldBlock {
  /** The block's index in the old text. */
  readonly index: number;
  readonly block: Block;
  readonly terms: ReadonlySet<string>;
}

/** For each term, the blocks that have it. */
type TermIndex = ReadonlyMap<string, readonly OldBlock[]>;

function indexByTerm(blocks: readonly OldBlock[]): TermIndex {
  const index = new Map<string, OldBlock[]>();
  for (const block of blocks) for (const term of block.terms) appendTo(index, term, block);
  return index;
}

/** For each term, the blocks that have it. The rarest term comes first. */
function rarestFirst(index: TermIndex, terms: readonly string[]): (readonly OldBlock[])[] {
  return terms.map((term) => index.get(term) ?? []).sort((a, b) => a.length - b.length);
}

export class BlockLikeness {
  private readonly olds: readonly OldBlock[];
  private readonly allByTerm: TermIndex;
  private readonly goneByTerm: TermIndex;

  /** `gone` are the indexes of the old blocks that are still unmatched. */
  constructor(olds: readonly Block[], gone: readonly number[]) {
    this.olds = olds.map((block, index) => ({ index, block, terms: termsOf(block.text) }));
    this.allByTerm = indexByTerm(this.olds);
    this.goneByTerm = indexByTerm(gone.map((index) => this.oldAt(index)));
  }

  /**
   * The old blocks that a new block may be an edit of, each with a likeness from 0 to 1. `inItsPlace` is the index of
   * the old block that stood where the new block stands, if there is one.
   */
  candidates(block: Block, inItsPlace: number | undefined): [old: number, likeness: number][] {
    const terms = termsOf(block.text);
    const found = new Set(inItsPlace === undefined ? [] : [this.oldAt(inItsPlace)]);
    for (const withTerm of rarestFirst(this.goneByTerm, [...terms]))
      for (const old of withTerm.slice(0, Math.max(0, MOST_CANDIDATES - found.size))) found.add(old);
    return [...found].map((old) => [old.index, this.likeness(old, block, terms, old.index === inItsPlace)]);
  }

  private oldAt(index: number): OldBlock {
    const old = this.olds[index];
    if (!old) throw new Error(`the old text has no block ${index}`);
    return old;
  }

  private likeness(old: OldBlock, block: Block, terms: ReadonlySet<string>, inItsPlace: boolean): number {
    const common = [...terms].filter((term) => old.terms.has(term));
    const overlap = this.overlap(common, old.terms, terms);
    const renumbered = inItsPlace && withoutNumbers(old.block) === withoutNumbers(block);
    const otherLinks = linkToDifferentPages(old.block, block);
    if (renumbered && !otherLinks) return Math.max(overlap, LIKENESS_OF_NEW_VALUE);
    if (this.isTemplate(common, old)) return 0;
    const name = nameIn(old.block);
    if (renumbered || (inItsPlace && name !== undefined && name === nameIn(block)))
      return Math.max(overlap, LIKENESS_OF_NEW_VALUE);
    return otherLinks && overlap < LEAST_WITH_OTHER_LINKS ? 0 : overlap;
  }

  /** The total weight of the terms. A term weighs more the longer it is, and the rarer it is in the old text. */
  private weigh(terms: Iterable<string>): number {
    let sum = 0;
    for (const term of terms) {
      const length = /^\p{sc=Latin}/u.test(term)
        ? Math.min(term.length, FULL_WORD)
        : Math.min(term.length + 2, FULL_WORD);
      sum += length * Math.log(1 + this.olds.length / (this.allByTerm.get(term)?.length ?? 1));
    }
    return sum;
  }

  /** The share of their words that two blocks have in common. A block that was extended, or cut short, still scores well. */
  private overlap(common: readonly string[], a: ReadonlySet<string>, b: ReadonlySet<string>): number {
    if (!common.length) return 0;
    const shared = this.weigh(common);
    const weightA = this.weigh(a);
    const weightB = this.weigh(b);
    const contained = common.length >= FEWEST_CONTAINED ? shared / Math.min(weightA, weightB) : 0;
    return Math.max((2 * shared) / (weightA + weightB), 0.7 * contained ** 2);
  }

  /**
   * Whether the terms that a new block shares with an old block are all in another old block of the same kind and
   * section too. If so, the blocks merely follow one template, as the entries of a list do.
   */
  private isTemplate(common: readonly string[], old: OldBlock): boolean {
    const { heading, text } = old.block;
    const [withRarestTerm = []] = rarestFirst(this.allByTerm, common);
    return withRarestTerm.slice(0, MOST_CANDIDATES).some(({ block, terms }) => {
      const sameKind = block.heading === heading && terms.size <= 1.5 * old.terms.size;
      return sameKind && block.text !== text && common.every((term) => terms.has(term));
    });
  }
}
