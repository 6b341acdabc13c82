// How likely it is that a block of text is an edit of another.
import type { Block } from '../oem/block.js';
import { appendTo } from '../oem/multimap.js';
import { termsOf } from './words.js';

/** How many blocks a new one is compared with, which keeps matching linear. */
const MOST_CANDIDATES = 24;
/** Shorter words are mostly articles and prepositions, which unrelated sentences share. */
const FULL_WORD = 6;
/** For a block in the old one's place that differs only in its numbers, or in the value after the same name. */
const LIKENESS_OF_NEW_VALUE = 0.85;
/** Blocks that lead to different pages are about different things, unless they are at least this alike. */
const LEAST_WITH_OTHER_LINKS = 0.75;
/** A block with fewer words than this may lie within a longer one by chance. */
const FEWEST_CONTAINED = 6;

const withoutNumbers = ({ text }: Block): string => text.replace(/\d+([.,:]\d+)*/g, '0');

/** The name in `Effective date: 1 May`, the first cell of a row, or the first word of `API Operational`. */
function nameIn({ text, links }: Block): string | undefined {
  const marked = /^(.{1,60}?)(: |：| \| )/.exec(text)?.[1];
  return marked ?? (links.length ? undefined : /^(?!The |An? )(\S+) \p{Lu}[\p{Ll} ]{1,30}$/u.exec(text)?.[1]);
}

function leadElsewhere(old: Block, next: Block): boolean {
  return old.links.length > 0 && next.links.length > 0 && !old.links.some((link) => next.links.includes(link));
}

function indexByTerm(blocks: Iterable<number>, terms: readonly ReadonlySet<string>[]): Map<string, number[]> {
  const index = new Map<string, number[]>();
  for (const block of blocks) for (const term of terms[block]!) appendTo(index, term, block);
  return index;
}

export class BlockLikeness {
  private readonly terms: readonly ReadonlySet<string>[];
  private readonly holders: ReadonlyMap<string, readonly number[]>;
  private readonly goneHolders: ReadonlyMap<string, readonly number[]>;

  /** `gone` are the indexes of the old blocks that are still unmatched. */
  constructor(
    private readonly olds: readonly Block[],
    gone: readonly number[],
  ) {
    this.terms = olds.map(({ text }) => termsOf(text));
    this.holders = indexByTerm(olds.keys(), this.terms);
    this.goneHolders = indexByTerm(gone, this.terms);
  }

  /** The old blocks that a new one may be an edit of, each with a likeness from 0 to 1. */
  candidates(block: Block, inItsPlace: number | undefined): [old: number, likeness: number][] {
    const terms = termsOf(block.text);
    const found = new Set(inItsPlace === undefined ? [] : [inItsPlace]);
    const rarestFirst = [...terms].map((term) => this.goneHolders.get(term) ?? []).sort((a, b) => a.length - b.length);
    for (const holders of rarestFirst)
      for (const old of holders.slice(0, Math.max(0, MOST_CANDIDATES - found.size))) found.add(old);
    return [...found].map((old) => [old, this.likeness(old, block, terms, old === inItsPlace)]);
  }

  private likeness(index: number, block: Block, terms: ReadonlySet<string>, inItsPlace: boolean): number {
    const old = this.olds[index]!;
    const common = [...terms].filter((term) => this.terms[index]!.has(term));
    const overlap = this.overlap(common, this.terms[index]!, terms);
    const renumbered = inItsPlace && withoutNumbers(old) === withoutNumbers(block);
    const elsewhere = leadElsewhere(old, block);
    if (renumbered && !elsewhere) return Math.max(overlap, LIKENESS_OF_NEW_VALUE);
    if (this.isTemplate(common, index)) return 0;
    const name = nameIn(old);
    if (renumbered || (inItsPlace && name !== undefined && name === nameIn(block)))
      return Math.max(overlap, LIKENESS_OF_NEW_VALUE);
    return elsewhere && overlap < LEAST_WITH_OTHER_LINKS ? 0 : overlap;
  }

  /** A word counts for more the rarer it is in the text, and the longer. */
  private weigh(terms: Iterable<string>): number {
    let sum = 0;
    for (const term of terms) {
      const length = /^\p{sc=Latin}/u.test(term)
        ? Math.min(term.length, FULL_WORD)
        : Math.min(term.length + 2, FULL_WORD);
      sum += length * Math.log(1 + this.olds.length / (this.holders.get(term)?.length ?? 1));
    }
    return sum;
  }

  /** The share of their words that two blocks have in common. A block that was extended, or cut short, still scores well. */
  private overlap(common: readonly string[], a: ReadonlySet<string>, b: ReadonlySet<string>): number {
    if (!common.length) return 0;
    const [shared, weightA, weightB] = [this.weigh(common), this.weigh(a), this.weigh(b)];
    const contained = common.length >= FEWEST_CONTAINED ? shared / Math.min(weightA, weightB) : 0;
    return Math.max((2 * shared) / (weightA + weightB), 0.7 * contained ** 2);
  }

  /**
   * Whether all that a new block shares with an old one, it shares with another of the same kind and section too. Then
   * the two are only worded by one template, as the entries of a list are.
   */
  private isTemplate(common: readonly string[], index: number): boolean {
    const { heading, text } = this.olds[index]!;
    const [rarest = []] = common.map((term) => this.holders.get(term)!).sort((a, b) => a.length - b.length);
    return rarest.slice(0, MOST_CANDIDATES).some((other) => {
      const [sibling, terms] = [this.olds[other]!, this.terms[other]!];
      const sameKind = sibling.heading === heading && terms.size <= 1.5 * this.terms[index]!.size;
      return sameKind && sibling.text !== text && common.every((term) => terms.has(term));
    });
  }
}
