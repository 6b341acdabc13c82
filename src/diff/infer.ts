import type { Document } from '../oem/document.js';
import type { OemNode } from '../oem/graph.js';
import { IdLikeness } from '../oem/naming.js';
import { columnsOf, type RecordColumn } from './columns.js';
import { fieldOfDocument, fieldOfNode, keyOf } from './key.js';

export interface InferredKey {
  readonly fields: readonly string[];
  /**
   * Whether the key is plainly an id, so that records that differ in it are different records however alike they look.
   */
  readonly plain: boolean;
}

/** Inferred keys by the dotted path of their list. */
export type InferredKeys = ReadonlyMap<string, InferredKey>;

interface KeyCandidate {
  readonly fields: readonly string[];
  readonly likeness: IdLikeness;
  /** The old and new records that this key pairs. */
  readonly pairs: readonly (readonly [OemNode, Document])[];
}

const SAMPLE_SIZE = 64;
const MOST_KEY_FIELDS = 4;
/** Fewer records than this can agree by chance. */
const FEWEST_AS_EVIDENCE = 3;

export function sample<T>(items: readonly T[]): T[] {
  const size = Math.min(items.length, SAMPLE_SIZE);
  return Array.from({ length: size }, (_, i) => items[Math.floor((i * items.length) / size)]!);
}

/**
 * Indexes the records by their key. Returns undefined if more than the share `slack` of them lack the key or repeat
 * another record's.
 */
function uniqueBy<R>(
  records: readonly R[],
  read: (record: R) => string | undefined,
  slack: number,
): Map<string, R> | undefined {
  const index = new Map<string, R>();
  let left = Math.floor(records.length * slack);
  for (const record of records) {
    const key = read(record);
    if (key !== undefined && !index.has(key)) index.set(key, record);
    else if (left === 0) return undefined;
    else left--;
  }
  return index;
}

/**
 * Whether the values number the rows, as a rank does. Such values are unique and occur in both versions, yet identify
 * no record.
 */
function countsRows(values: Iterable<string | undefined>): boolean {
  const numbers = [...values].map(Number);
  const [first] = numbers;
  if (first === undefined || numbers.length < 2) return false;
  return first <= 1 && numbers.every((number, i) => number === first + i);
}

class KeyInference {
  private readonly singleFieldKeys = new Map<RecordColumn, KeyCandidate | undefined>();

  constructor(
    private readonly olds: readonly OemNode[],
    private readonly news: readonly Document[],
  ) {}

  /**
   * Tries the fields as a key, and returns undefined if they do not identify the records. The default `slack` allows a
   * long list a few repeated or missing keys.
   */
  candidate(fields: readonly string[], likeness: IdLikeness, slack = 0.05): KeyCandidate | undefined {
    const after = uniqueBy(this.news, (record) => keyOf(record, fields, fieldOfDocument), slack);
    const before = after && uniqueBy(this.olds, (record) => keyOf(record, fields, fieldOfNode), slack);
    if (!after || !before || (likeness > IdLikeness.EndsInId && countsRows(before.keys()) && countsRows(after.keys())))
      return undefined;
    const pairs = [...after].flatMap(([key, record]) => {
      const old = before.get(key);
      return old ? [[old, record] as const] : [];
    });
    return { fields, likeness, pairs };
  }

  singleFieldKey(column: RecordColumn): KeyCandidate | undefined {
    const { field, likeness, measure } = column;
    if (!this.singleFieldKeys.has(column))
      this.singleFieldKeys.set(column, this.candidate([field], measure ? IdLikeness.None : likeness));
    return this.singleFieldKeys.get(column);
  }

  /** Returns a key of another field that pairs the records far better than `first` does, if there is one. */
  rivalOf(first: KeyCandidate, columns: readonly RecordColumn[]): KeyCandidate | undefined {
    // If every unique field confirms the pairs of half of the records, no rival can do twice as well, so the lists need
    // not be walked again.
    const confirmsFew = (column: RecordColumn): boolean =>
      !first.fields.includes(column.field) && 2 * confirmations(first, [column.field]) < this.news.length;
    const isSingle = [...this.singleFieldKeys.values()].includes(first);
    if (isSingle && !columns.some((column) => confirmsFew(column) && this.singleFieldKey(column))) return undefined;
    const unique = columns.flatMap((column) => this.singleFieldKey(column)?.fields ?? []);
    const needed = 2 * confirmations(first, unique) + FEWEST_AS_EVIDENCE;
    return columns
      .flatMap((column) => (!column.measure && this.singleFieldKey(column)) || [])
      .find((other) => other.pairs.length >= FEWEST_AS_EVIDENCE && confirmations(other, unique) >= needed);
  }

  /**
   * A key of another field that pairs nearly all the records, where `first` does worse. An id must pair few of them, as after
   * a renumbering. A leading column that is a count is beaten by any words that pair more.
   */
  successorOf(first: KeyCandidate | undefined, columns: readonly RecordColumn[]): KeyCandidate | undefined {
    const size = Math.min(this.olds.length, this.news.length);
    const paired = first?.pairs.length ?? 0;
    const isLost = 2 * paired < size;
    const isCount = ({ field, isWords }: RecordColumn): boolean => field === first?.fields[0] && !isWords;
    if (!isLost && (first?.likeness !== IdLikeness.None || paired === size || !columns.some(isCount))) return undefined;
    return columns
      .filter(({ measure, isWords }) => isWords || (isLost && !measure))
      .sort((a, b) => a.likeness - b.likeness)
      .flatMap((column) => this.singleFieldKey(column) ?? [])
      .find(({ pairs }) => pairs.length >= Math.max(FEWEST_AS_EVIDENCE, 0.8 * size, paired + 1));
  }

  /**
   * The key of a table with no id-like field name: its first few descriptive columns, as many as it takes to be unique.
   */
  fromLeadingColumns(columns: readonly RecordColumn[]): KeyCandidate | undefined {
    if (this.olds.length < 2) return undefined;
    const fields: string[] = [];
    for (const { field } of columns) {
      const before = new Set(this.olds.map((record) => keyOf(record, [field], fieldOfNode)));
      const lasting = this.news.some((record) => before.has(keyOf(record, [field], fieldOfDocument)));
      if (!lasting || before.size < 2 || countsRows(before)) continue;
      fields.push(field);
      const found = this.candidate([...fields], IdLikeness.None);
      if (found || fields.length === MOST_KEY_FIELDS) return found;
    }
    return fields.length ? this.candidate(fields, IdLikeness.None, 0.5) : undefined;
  }
}

/** How often the other unique fields agree with the pairs that a candidate makes. */
function confirmations({ fields, pairs }: KeyCandidate, unique: readonly string[]): number {
  const some = sample(pairs);
  const others = unique.filter((field) => !fields.includes(field));
  const agreeing = some.flatMap(([old, next]) =>
    others.filter((field) => fieldOfNode(old, field) === fieldOfDocument(next, field)),
  );
  return some.length && (agreeing.length * pairs.length) / some.length;
}

/**
 * Infers the fields that identify a list's records. They must be unique in both versions, and id-like names are tried
 * first. Another field still wins if it pairs the records far better, because the id-like field is then a row number or
 * is generated anew each time. With `doubtsIds`, no third field has to confirm those pairs.
 */
export function inferKey(
  olds: readonly OemNode[],
  news: readonly Document[],
  last?: InferredKey,
  doubtsIds = false,
): InferredKey | undefined {
  const inference = new KeyInference(olds, news);
  const all = columnsOf(sample(news));
  const columns = all.filter(({ measure }) => !measure);
  const named = columns
    .filter(({ likeness }) => likeness < IdLikeness.None)
    .sort((a, b) => a.likeness - b.likeness)
    .find((column) => inference.singleFieldKey(column));
  const remembered = !named && last ? inference.candidate(last.fields, IdLikeness.None) : undefined;
  let first: KeyCandidate | undefined;
  if (named) first = inference.singleFieldKey(named);
  else first = remembered?.pairs.length ? remembered : inference.fromLeadingColumns(columns);
  const best =
    (first && inference.rivalOf(first, all)) ?? (doubtsIds ? inference.successorOf(first, all) : undefined) ?? first;
  if (!best) return undefined;
  const { fields, likeness } = best;
  // A name like `orderId` may point to another record, and be unique in a short list by chance.
  const sure = columns[0]?.field === fields[0] || Math.min(olds.length, news.length) >= 8;
  return { fields, plain: likeness === IdLikeness.Id || (likeness === IdLikeness.EndsInId && sure) };
}
