// The keys that a history proves: unique in each of its versions, and the same while the rest of a record changes.
import { columnsOf } from '../diff/columns.js';
import { sample } from '../diff/infer.js';
import { describeKey, fieldOfDocument, type KeyField, keyOf } from '../diff/key.js';
import { LabelPath } from '../diff/rules.js';
import { pairSimilar } from '../diff/similarity.js';
import { type Document, toGraph } from '../oem/document.js';
import { hasMarkup } from '../oem/html-text.js';
import { IdLikeness } from '../oem/naming.js';
import { extract } from '../oem/patterns.js';
import type { Atom } from '../oem/value.js';

export interface ProvenKey {
  readonly key: readonly KeyField[];
  /** The key is an id, so it may also keep apart records that only look alike. */
  readonly isId: boolean;
}

/** One list in two versions that follow each other. */
export type ListChange = readonly [before: readonly Document[], after: readonly Document[]];

const MOST_CANDIDATES = 2;
const MOST_PARTS = 4;
/** Records that are paired by their likeness alone are sometimes paired wrongly, and then any key differs. */
const MOST_UNSTABLE = 0.25;
const FEWEST_PAIRS = 2;
const LONGEST_KEY = 300;

/** The patterns of the ids that stand within texts: a reference such as `INCD-32480-w`, and a link without its query. */
const EMBEDDED_IDS = [
  String.raw`\b[A-Z]{1,10}[-_#]?\d{2}[\w-]*`,
  String.raw`^https?://[^?#]+`,
  String.raw`[#/=](\d{4,})\b`,
];

const isProse = (value: Atom): boolean =>
  typeof value === 'string' && (value.length > LONGEST_KEY || hasMarkup(value) || /(\S+\s+){10}/.test(value));

export class KeyEvidence {
  /** The records that changed, each before and after, as their likeness pairs them. */
  private readonly pairs: readonly (readonly [Document, Document])[];
  private readonly versions: readonly (readonly Document[])[];

  constructor(changes: readonly ListChange[], path: string) {
    this.versions = changes.map(([, after]) => after);
    const labelPath = new LabelPath({ watch: 'all' }, path);
    this.pairs = changes.flatMap(([before, after]) => {
      const without = (all: readonly Document[], others: readonly Document[]): Document[] => {
        const known = new Set(others);
        return all.filter((record) => !known.has(record));
      };
      const [olds, news] = [without(before, after), sample(without(after, before))];
      return pairSimilar(olds, news, sample(before), labelPath).map(([i, j]) => [olds[i]!, news[j]!] as const);
    });
  }

  isUnique(key: readonly KeyField[]): boolean {
    const isUniqueIn = (records: readonly Document[]): boolean => {
      const keys = new Set(records.map((record) => keyOf(record, key, fieldOfDocument)));
      return keys.size === records.length && !keys.has(undefined);
    };
    return this.versions.some(({ length }) => length > 1) && this.versions.every(isUniqueIn);
  }

  private unstablePairs(key: readonly KeyField[]): (readonly [Document, Document])[] {
    return this.pairs.filter(([old, next]) => keyOf(old, key, fieldOfDocument) !== keyOf(next, key, fieldOfDocument));
  }

  /** Whether the key differs in most of the records that are otherwise the same, as a row's number or a description does. */
  isUnstable(key: readonly KeyField[]): boolean {
    const { length } = this.unstablePairs(key);
    return length >= FEWEST_PAIRS && length > MOST_UNSTABLE * this.pairs.length;
  }

  /** A record that changed, by its keys before and after. It is one whose `old` key changed, if there is such a one. */
  example(
    key: readonly KeyField[] | undefined,
    old: readonly KeyField[] | undefined,
  ): { record: string | undefined; old: string | undefined; new: string | undefined } {
    const [before, after] = (old && this.unstablePairs(old).at(-1)) ?? this.pairs.at(-1) ?? [];
    const read = (record: Document | undefined, fields = key ?? []): string | undefined =>
      record === undefined ? undefined : describeKey(toGraph(record), fields);
    return { record: read(after), old: read(before, old), new: read(after, old) };
  }

  private isProven(key: readonly KeyField[]): boolean {
    const isStable = this.unstablePairs(key).length <= MOST_UNSTABLE * this.pairs.length;
    return this.pairs.length >= FEWEST_PAIRS && isStable && this.isUnique(key);
  }

  /** The best few keys: ids, then ids within texts, then names, then the leading fields together. */
  candidates(): ProvenKey[] {
    const records = sample(this.versions.flatMap((version) => sample(version)));
    const valuesOf = (field: string): Atom[] => records.flatMap((record) => fieldOfDocument(record, field) ?? []);
    const columns = columnsOf(records).filter(({ measure }) => !measure);
    const short = columns.filter(({ field }) => !valuesOf(field).some(isProse));
    const singles = short
      .toSorted((a, b) => a.likeness - b.likeness)
      .map(({ field, likeness }) => ({ key: [field], isId: likeness <= IdLikeness.EndsInId }));
    const embedded = columns.flatMap(({ field }) =>
      EMBEDDED_IDS.filter((pattern) => {
        const parts = valuesOf(field).map((value) => [extract(String(value), pattern), value]);
        return parts.every(([part]) => part !== null) && parts.some(([part, whole]) => part !== String(whole));
      }).map((pattern) => ({ key: [{ field, pattern }], isId: true })),
    );
    const lasting = short.map(({ field }) => field).filter((field) => !this.unstablePairs([field]).length);
    const leading = lasting.slice(1, MOST_PARTS).map((_, i) => ({ key: lasting.slice(0, i + 2), isId: false }));
    const proven: ProvenKey[] = [];
    for (const each of [
      ...singles.filter(({ isId }) => isId),
      ...embedded,
      ...singles.filter(({ isId }) => !isId),
      ...leading,
    ])
      if (proven.length < MOST_CANDIDATES && this.isProven(each.key)) proven.push(each);
    return proven;
  }
}
