import { toBlock } from '../oem/block.js';
import { type Document, toDocument } from '../oem/document.js';
import type { OemNode } from '../oem/graph.js';
import { matchBlocks } from './blocks.js';
import { canonical, identical } from './equality.js';
import { inferKey, type InferredKey, sample } from './infer.js';
import { fieldOfDocument, fieldOfNode, type KeyField, keyOf } from './key.js';
import { type Group, groupByKey, indexesOf, UNMATCHED } from './pairing.js';
import type { LabelPath } from './rules.js';
import { pairSimilar } from './similarity.js';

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
    // A declared key that no record has is a mistake in the settings, which must not turn updates into replacements.
    const key =
      labelPath.key && this.anyHas(labelPath.key) ? { fields: labelPath.key, plain: true } : this.inferredKey();
    if (key) this.byKey(rest, key.fields);
    if (!key?.plain) this.byContent(this.unpaired(rest));
    if (!key && labelPath.rules.inPlace) this.byNeighbour();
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

  private inferredKey(): InferredKey | undefined {
    const last = this.inferred.get(this.labelPath.path);
    if (last?.plain && this.anyHas(last.fields)) return last;
    const key = inferKey(this.olds, this.news, last);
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
    const similar = pairSimilar(olds.map(oldDocument), news.map(newDocument), this.population);
    for (const [old, next] of similar) this.pair(olds[old]!, news[next]!);
  }
}
