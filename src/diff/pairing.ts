// Two versions of a sequence, and which members of them are the same.

export const NONE = -1;

/** Indexes into the old and the new sequence. */
export interface Group {
  readonly olds: number[];
  readonly news: number[];
}

export class Pairing {
  /** For each new member, the index of the old one, or `NONE`. */
  readonly oldOf: Int32Array;
  readonly newOf: Int32Array;

  constructor(oldCount: number, newCount: number) {
    this.oldOf = new Int32Array(newCount).fill(NONE);
    this.newOf = new Int32Array(oldCount).fill(NONE);
  }

  pair(old: number, next: number): void {
    this.oldOf[next] = old;
    this.newOf[old] = next;
  }

  /** Whether both exist and have no partner yet. */
  areFree(old: number, next: number): boolean {
    return this.oldOf[next] === NONE && this.newOf[old] === NONE;
  }

  /** The old member that followed the partner of the member before this one. */
  oldAfterPrevious(next: number): number {
    return next === 0 ? 0 : this.oldOf[next - 1] === NONE ? NONE : this.oldOf[next - 1]! + 1;
  }

  /** The old member that preceded the partner of the member after this one. */
  oldBeforeFollowing(next: number): number {
    return next === this.oldOf.length - 1 ? this.newOf.length - 1 : Math.max(NONE, this.oldOf[next + 1]! - 1);
  }

  /** The free members by their keys, where both versions have the key. */
  groups<K>(oldKeys: readonly K[], newKeys: readonly K[]): Group[] {
    const groups = new Map<K, Group>();
    oldKeys.forEach((key, old) => {
      if (this.newOf[old] === NONE && !groups.get(key)?.olds.push(old)) groups.set(key, { olds: [old], news: [] });
    });
    newKeys.forEach((key, next) => {
      if (this.oldOf[next] === NONE) groups.get(key)?.news.push(next);
    });
    return [...groups.values()].filter(({ news }) => news.length > 0);
  }

  /** Pairs the free members that have equal keys and the same neighbour. */
  pairNeighbours<K>(oldKeys: readonly K[], newKeys: readonly K[]): void {
    const attempt = (old: number, next: number): void => {
      if (this.areFree(old, next) && oldKeys[old] === newKeys[next]) this.pair(old, next);
    };
    for (let next = 0; next < newKeys.length; next++) attempt(this.oldAfterPrevious(next), next);
    for (let next = newKeys.length - 1; next >= 0; next--) attempt(this.oldBeforeFollowing(next), next);
  }

  /** Pairs the free members that have equal keys. Of several with one key, those with the same neighbour come first. */
  pairEqual<K>(oldKeys: readonly K[], newKeys: readonly K[]): void {
    for (const { olds, news } of this.groups(oldKeys, newKeys))
      if (olds.length === 1 && news.length === 1) this.pair(olds[0]!, news[0]!);
    this.pairNeighbours(oldKeys, newKeys);
    for (const { olds, news } of this.groups(oldKeys, newKeys))
      news.slice(0, olds.length).forEach((next, n) => this.pair(olds[n]!, next));
  }

  /** Each run of free new members, with the free old members that stood there. */
  gaps(): Group[] {
    const gaps: Group[] = [];
    for (let next = 0; next < this.oldOf.length; next++) {
      if (this.oldOf[next] !== NONE) continue;
      const gap: Group = { olds: [], news: [] };
      for (let old = this.oldAfterPrevious(next); this.newOf[old] === NONE; old++) gap.olds.push(old);
      while (this.oldOf[next] === NONE) gap.news.push(next++);
      if (!gap.olds.length) {
        for (let old = this.oldBeforeFollowing(next - 1); this.newOf[old] === NONE; old--) gap.olds.push(old);
        gap.olds.reverse();
      }
      gaps.push(gap);
    }
    return gaps;
  }

  /** The paired new members, cut wherever one no longer follows the paired member that it followed. */
  runs(): number[][] {
    const previous = new Int32Array(this.newOf.length);
    let last = NONE;
    this.newOf.forEach((next, old) => {
      previous[old] = last;
      if (next !== NONE) last = next;
    });
    const runs: number[][] = [[]];
    last = NONE;
    this.oldOf.forEach((old, next) => {
      if (old === NONE) return;
      if (previous[old] !== last) runs.push([]);
      runs.at(-1)!.push(next);
      last = next;
    });
    return runs;
  }
}
