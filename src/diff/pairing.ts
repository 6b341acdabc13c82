// Two versions of a sequence, and which members of them are the same.

export const UNMATCHED = -1;

/** Indexes into the old and the new sequence. */
export interface Group {
  readonly olds: number[];
  readonly news: number[];
}

export function indexesOf(values: Uint8Array | Int32Array, wanted: number): number[] {
  const found: number[] = [];
  for (let i = values.indexOf(wanted); i >= 0; i = values.indexOf(wanted, i + 1)) found.push(i);
  return found;
}

/** Splits a group by its members' keys. A new member is left out if no old member has its key. */
export function groupByKey<K>({ olds, news }: Group, ofOld: (i: number) => K, ofNew: (j: number) => K): Map<K, Group> {
  const groups = new Map<K, Group>();
  for (const i of olds) {
    const key = ofOld(i);
    const group = groups.get(key);
    if (group) group.olds.push(i);
    else groups.set(key, { olds: [i], news: [] });
  }
  for (const j of news) groups.get(ofNew(j))?.news.push(j);
  return groups;
}

/** The pairs that have been found so far. A member that has no partner is called free. */
export class Pairing {
  /** For each new member, the index of its partner among the old members, or `UNMATCHED`. */
  readonly oldOf: Int32Array;
  /** For each old member, the index of its partner among the new members, or `UNMATCHED`. */
  readonly newOf: Int32Array;

  constructor(oldCount: number, newCount: number) {
    this.oldOf = new Int32Array(newCount).fill(UNMATCHED);
    this.newOf = new Int32Array(oldCount).fill(UNMATCHED);
  }

  pair(old: number, next: number): void {
    this.oldOf[next] = old;
    this.newOf[old] = next;
  }

  /** Pairs a group's first old member with its first new member, and so on until either side runs out. */
  pairInOrder({ olds, news }: Group): void {
    let n = 0;
    for (const next of news) {
      const old = olds[n++];
      if (old === undefined) break;
      this.pair(old, next);
    }
  }

  /** Whether both members exist and have no partner yet. */
  areFree(old: number, next: number): boolean {
    return this.oldOf[next] === UNMATCHED && this.newOf[old] === UNMATCHED;
  }

  /**
   * Where the partner of `next` is expected from its left: just after the previous new member's partner. Returns
   * `UNMATCHED` if the previous member is free.
   */
  oldAfterPrevious(next: number): number {
    if (next === 0) return 0;
    const partner = this.oldOf[next - 1]!;
    return partner === UNMATCHED ? UNMATCHED : partner + 1;
  }

  /**
   * Where the partner of `next` is expected from its right: just before the following new member's partner. Returns
   * `UNMATCHED` if the following member is free.
   */
  oldBeforeFollowing(next: number): number {
    return next === this.oldOf.length - 1 ? this.newOf.length - 1 : Math.max(UNMATCHED, this.oldOf[next + 1]! - 1);
  }

  /** Groups the free members by key, for the keys that both versions have. */
  groups<K>(oldKeys: readonly K[], newKeys: readonly K[]): Group[] {
    const free = { olds: indexesOf(this.newOf, UNMATCHED), news: indexesOf(this.oldOf, UNMATCHED) };
    const groups = groupByKey(
      free,
      (old) => oldKeys[old],
      (next) => newKeys[next],
    );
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

  /**
   * Pairs the free members that have equal keys. Where several share a key, members with the same neighbour are paired
   * first.
   */
  pairEqual<K>(oldKeys: readonly K[], newKeys: readonly K[]): void {
    for (const group of this.groups(oldKeys, newKeys))
      if (group.olds.length === 1 && group.news.length === 1) this.pairInOrder(group);
    this.pairNeighbours(oldKeys, newKeys);
    for (const group of this.groups(oldKeys, newKeys)) this.pairInOrder(group);
  }

  /** Each run of free new members, with the free old members that stood there. */
  gaps(): Group[] {
    const gaps: Group[] = [];
    for (let next = 0; next < this.oldOf.length; next++) {
      if (this.oldOf[next] !== UNMATCHED) continue;
      const gap: Group = { olds: [], news: [] };
      for (let old = this.oldAfterPrevious(next); this.newOf[old] === UNMATCHED; old++) gap.olds.push(old);
      while (this.oldOf[next] === UNMATCHED) gap.news.push(next++);
      if (!gap.olds.length) {
        for (let old = this.oldBeforeFollowing(next - 1); this.newOf[old] === UNMATCHED; old--) gap.olds.push(old);
        gap.olds.reverse();
      }
      gaps.push(gap);
    }
    return gaps;
  }

  /**
   * Splits the paired new members into runs that kept their order. A run ends where a member follows a different paired
   * member than it did in the old version.
   */
  runs(): number[][] {
    const previous = new Int32Array(this.newOf.length);
    let last = UNMATCHED;
    this.newOf.forEach((next, old) => {
      previous[old] = last;
      if (next !== UNMATCHED) last = next;
    });
    let run: number[] = [];
    const runs = [run];
    last = UNMATCHED;
    this.oldOf.forEach((old, next) => {
      if (old === UNMATCHED) return;
      if (previous[old] !== last) {
        run = [];
        runs.push(run);
      }
      run.push(next);
      last = next;
    });
    return runs;
  }
}
