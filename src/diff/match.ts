import { type Block, toBlock } from '../oem/block.js';
import { type Document, isFields, toDocument } from '../oem/document.js';
import type { OemNode } from '../oem/graph.js';
import { holdsObjectList } from '../oem/lists.js';
import { matchBlocks } from './blocks.js';
import { canonical, identical } from './equality.js';
import { inferKey, type InferredKey, sample } from './infer.js';
import { fieldOfDocument, fieldOfNode, type KeyField, keyOf } from './key.js';
import { type Group, groupByKey, indexesOf, UNMATCHED } from './pairing.js';
import { matchPosts, postOfDocument, postOfNode } from './posts.js';
import type { LabelPath } from './rules.js';
import { pairSimilar } from './similarity.js';

/** A text of one or two words, such as a tag or a name, is another text when it differs at all. */
const SEVERAL_WORDS = /\S\s+\S+\s+\S/;

const FIRST_COLUMN = 'column1';

/** Matches the members of a list's new version with the members of its old version. */
export class ListMatch {
  /** For each new member, the index of its partner among the old members, or `UNMATCHED`. */
  readonly partners: Int32Array;
  /** For each new member, whether it is already known to be identical to its partner. */
  readonly knownIdentical: Uint8Array;
  private readonly taken: Uint8Array;
  private population: Document[] | undefined;

  private readonly olds: readonly OemNode[];
  private readonly news: readonly Document[];

  constructor(
    olds: readonly OemNode[],
    news: readonly Document[],
    private readonly labelPath: LabelPath,
    private readonly inferred: Map<string, InferredKey>,
    /** The list lies within a member of another list. */
    private readonly isNested = false,
  ) {
    const { mask } = labelPath.rules;
    this.olds = mask ? olds.map((node) => mask.graph(node, labelPath.path)) : olds;
    this.news = mask ? news.map((document) => mask.document(document, labelPath.path)) : news;
    this.partners = new Int32Array(news.length).fill(UNMATCHED);
    this.knownIdentical = new Uint8Array(news.length);
    this.taken = new Uint8Array(olds.length);
    const allUnpaired = (): Group => ({ olds: indexesOf(this.taken, 0), news: indexesOf(this.partners, UNMATCHED) });
    if (labelPath.ordered) {
      this.byPosition(allUnpaired());
      return;
    }
    if (labelPath.holdsBlocks) {
      this.partners = matchBlocks(this.olds.map(toDocument).map(toBlock), this.news.map(toBlock));
      return;
    }
    this.align();
    const rest = allUnpaired();
    if (!rest.olds.length || !rest.news.length) return;
    if (labelPath.holdsPosts) this.take(matchPosts(this.olds.map(postOfNode), this.news.map(postOfDocument)), rest);
    else this.matchRest(rest);
  }

  private matchRest(rest: Group): void {
    const { labelPath, olds, news, isNested } = this;
    // A declared key that no record has is a mistake in the settings, which must not turn updates into replacements.
    const key =
      labelPath.key && this.anyHas(labelPath.key) ? { fields: labelPath.key, plain: true } : this.inferredKey(rest);
    if (key) this.byKey(rest, key.fields);
    if (!key?.plain) this.byContent(this.unpaired(rest));
    if (labelPath.watchesAll && !key?.plain) this.byFirstCell(this.unpaired(rest));
    if (key) return;
    // A list's only object that holds the real records is a wrapper, however much they have changed.
    const isWrapper = olds.length === 1 && news.length === 1 && news.every(holdsObjectList);
    if (labelPath.rules.inPlace || (labelPath.watchesAll && (isWrapper || (isNested && news.every(isFields)))))
      this.byNeighbour();
    else if (labelPath.watchesAll) this.byWords(this.unpaired(rest));
  }

  /** Pairs the rows that start alike, in a list of lists or a table with no header. */
  private byFirstCell({ olds, news }: Group): void {
    const ofOld = (i: number): unknown => {
      const node = this.olds[i]!;
      return node.shape === 'list' ? node.arcs[0]?.child.value : fieldOfNode(node, FIRST_COLUMN);
    };
    const ofNew = (j: number): unknown => {
      const row = this.news[j];
      return Array.isArray(row) ? row[0] : fieldOfDocument(row, FIRST_COLUMN);
    };
    for (const [cell, alike] of groupByKey({ olds, news }, ofOld, ofNew))
      if (cell !== undefined && alike.olds.length === 1 && alike.news.length === 1) this.byPosition(alike);
  }

  /** Takes over the pairs that another matcher has made, as far as both members are in the group. */
  private take(partners: Int32Array, { olds, news }: Group): void {
    const free = new Set(olds);
    for (const next of news) if (free.has(partners[next]!)) this.pair(partners[next]!, next);
  }

  /** Pairs the sentences that have been edited, in a list of texts such as the lines of a file. */
  private byWords({ olds, news }: Group): void {
    const isSentence = (value: unknown): boolean => typeof value === 'string' && SEVERAL_WORDS.test(value);
    const sentences = {
      olds: olds.filter((i) => isSentence(this.olds[i]!.value)),
      news: news.filter((j) => isSentence(this.news[j])),
    };
    if (!sentences.olds.length || !sentences.news.length) return;
    const blockOf = (value: unknown): Block => ({ text: typeof value === 'string' ? value : '', links: [] });
    const partners = matchBlocks(
      this.olds.map(({ value }) => blockOf(value)),
      this.news.map(blockOf),
    );
    this.take(partners, sentences);
  }

  /** Returns the entry of `olds`, a list parallel to the old members, for a new member's partner, if it has one. */
  partnerOf<T>(next: number, olds: readonly T[]): T | undefined {
    const old = this.partners[next]!;
    return old === UNMATCHED ? undefined : olds[old];
  }

  private anyHas(fields: readonly KeyField[]): boolean {
    return this.news.some((record) => keyOf(record, fields, fieldOfDocument) !== undefined);
  }

  private pair(old: number, next: number): void {
    this.partners[next] = old;
    this.taken[old] = 1;
  }

  private unpaired({ olds, news }: Group): Group {
    return { olds: olds.filter((i) => !this.taken[i]), news: news.filter((j) => this.partners[j] === UNMATCHED) };
  }

  /** Pairs the members that neither changed nor moved, which are nearly all. Every later rule would pair them too. */
  private align(): void {
    let i = 0;
    let j = 0;
    let oldEnd = this.olds.length;
    let newEnd = this.news.length;
    const attempt = (old: number, next: number): boolean => {
      if (old >= oldEnd || next >= newEnd || !identical(this.olds[old]!, this.news[next]!)) return false;
      this.pair(old, next);
      this.knownIdentical[next] = Number(!this.labelPath.rules.mask);
      return true;
    };
    while (i < oldEnd && j < newEnd && attempt(i, j)) {
      i++;
      j++;
    }
    while (i < oldEnd && j < newEnd && attempt(oldEnd - 1, newEnd - 1)) {
      oldEnd--;
      newEnd--;
    }
    while (i < oldEnd && j < newEnd) {
      if (!attempt(i, j)) {
        // Steps over a single member that was inserted, or else removed.
        if (attempt(i, j + 1)) j++;
        else if (attempt(i + 1, j)) i++;
      }
      i++;
      j++;
    }
  }

  /** Whether a key leaves most of the list unmatched, as an id does on the day when all the records are renumbered. */
  private losesMost({ olds, news }: Group, fields: readonly KeyField[]): boolean {
    if (2 * news.length <= this.news.length) return false;
    const known = new Set(olds.map((i) => keyOf(this.olds[i], fields, fieldOfNode)));
    return 2 * news.filter((j) => !known.has(keyOf(this.news[j], fields, fieldOfDocument))).length > this.news.length;
  }

  private inferredKey(rest: Group): InferredKey | undefined {
    const last = this.inferred.get(this.labelPath.path);
    if (last?.plain && this.anyHas(last.fields) && !(this.labelPath.watchesAll && this.losesMost(rest, last.fields)))
      return last;
    const key = inferKey(this.olds, this.news, last, this.labelPath.watchesAll);
    if (key) this.inferred.set(this.labelPath.path, key);
    return key ?? last;
  }

  private byPosition({ olds, news }: Group): void {
    let n = 0;
    for (const next of news) {
      const old = olds[n++];
      if (old === undefined) break;
      this.pair(old, next);
    }
  }

  /**
   * Pairs each run of unpaired new members with an equally long run of unpaired old members that follows the same
   * neighbour.
   */
  private byNeighbour(): void {
    const { partners, taken } = this;
    let start = 0;
    while (start < partners.length) {
      let end = start;
      while (partners[end] === UNMATCHED) end++;
      const first = start ? partners[start - 1]! + 1 : 0;
      let last = first;
      while (end > start && taken[last] === 0) last++;
      if (last - first === end - start) for (let n = 0; n < end - start; n++) this.pair(first + n, start + n);
      start = end + 1;
    }
  }

  private byKey(group: Group, fields: readonly KeyField[]): void {
    const groups = groupByKey(
      group,
      (i) => keyOf(this.olds[i], fields, fieldOfNode),
      (j) => keyOf(this.news[j], fields, fieldOfDocument),
    );
    const keyless = groups.get(undefined)?.olds ?? [];
    for (const [key, alike] of groups) {
      if (key === undefined) continue;
      if (alike.olds.length > 1 || alike.news.length > 1) this.byContent(alike);
      this.byPosition(this.unpaired(alike));
    }
    const keylessNews = group.news.filter((j) => keyOf(this.news[j], fields, fieldOfDocument) === undefined);
    this.byContent({ olds: keyless, news: keylessNews });
    // A record that gains or loses its key, as all do when the key's column is renamed, is still matched by its
    // content.
    const rest = this.unpaired(group);
    this.byContent({ olds: rest.olds, news: this.unpaired({ olds: [], news: keylessNews }).news });
    this.byContent(this.unpaired({ olds: keyless, news: rest.news }));
  }

  private byContent(group: Group): void {
    if (!group.olds.length || !group.news.length) return;
    const documents = new Map(group.olds.map((i) => [i, toDocument(this.olds[i]!)]));
    const oldDocument = (i: number): Document => documents.get(i)!;
    const newDocument = (j: number): Document => this.news[j]!;
    const equal = groupByKey(
      group,
      (i) => canonical(oldDocument(i), this.labelPath),
      (j) => canonical(newDocument(j), this.labelPath),
    );
    for (const alike of equal.values()) this.byPosition(alike);
    const { olds, news } = this.unpaired(group);
    if (!olds.length || !news.length) return;
    this.population ??= sample(this.olds).map(toDocument);
    const similar = pairSimilar(olds.map(oldDocument), news.map(newDocument), this.population, this.labelPath);
    for (const [old, next] of similar) this.pair(olds[old]!, news[next]!);
  }
}
