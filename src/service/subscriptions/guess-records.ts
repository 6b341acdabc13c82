// The lists of records in a document, and the keys that one version of it can prove.
import { inferKey } from '../../diff/infer.js';
import { fieldOfDocument } from '../../diff/key.js';
import { type Document, toGraph } from '../../oem/document.js';
import { listsIn } from '../../oem/lists.js';
import { idLikeness, IdLikeness, isRowIdLabel, lastLabelOf } from '../../oem/naming.js';
import { NAME_LABEL } from '../../sources/shapes.js';

export interface RecordList {
  readonly path: string;
  readonly members: readonly Document[];
  /** The fields to declare as its key. Without them, the diff infers a key from each pair of versions. */
  readonly key: readonly string[] | undefined;
  /** The list lies within the records of another. */
  readonly isNested: boolean;
}

/** Fewer records than this can differ in any field by chance. */
const FEWEST_AS_PROOF = 8;
/**
 * Ids as people give them: a number, a reference such as `CVE-2021-44228`, or a short code. What a machine makes up, such
 * as a UUID, may be made anew for each answer, and one version cannot show that it is not.
 */
const PLAIN_ID = /^([A-Za-z]{0,10}[-_:/]?\d{1,12}([-_./]\d{1,8}){0,3}[A-Za-z]?|[A-Z][A-Z\d.-]{0,11})$/;

/** Whether numbers lie as close together as those that count the rows. */
function areSerial(values: readonly string[]): boolean {
  const numbers = values.map((value) => Number(/^\D*(\d+)$/.exec(value)?.[1])).sort((a, b) => a - b);
  return (numbers.at(-1) ?? NaN) - (numbers[0] ?? NaN) < 2 * values.length;
}

/**
 * A declared key is never doubted again, so it must be what inference would find, be plainly an id, be in every record
 * and in no two, and be nothing that a source may number anew.
 */
function provenKey(members: readonly Document[], isNested: boolean): readonly string[] | undefined {
  if (members.length < FEWEST_AS_PROOF) return undefined;
  const { fields: [field, ...more] = [], plain } = inferKey(members.map(toGraph), members) ?? {};
  // Only a key makes records of a nested list's members, so there a number or a code will do as well.
  if (field === undefined || more.length || !(plain || isNested)) return undefined;
  const values = members.map((member) => String(fieldOfDocument(member, field) ?? ''));
  const name = lastLabelOf(field);
  const isNamedLikeId = idLikeness(name) <= IdLikeness.Handle && !isRowIdLabel(name);
  const isId = (value: string): boolean => PLAIN_ID.test(value);
  return isNamedLikeId && values.every(isId) && new Set(values).size === values.length && !areSerial(values)
    ? [field]
    : undefined;
}

/** What follows each dot of a path. */
const endingsOf = (path: string): string[] => [...path.matchAll(/\./g)].map(({ index }) => path.slice(index + 1));

/**
 * The outermost lists, the longest first, and then the lists within their records whose members have keys of their own.
 * `named` are the paths of records that were keyed by name, which is proof enough.
 */
export function recordListsOf(document: Document, named: readonly string[]): RecordList[] {
  const outermost = [...listsIn([document], '')].sort((a, b) => b[1].length - a[1].length);
  const nested = outermost.flatMap(([path, members]) => [...listsIn(members, path)]);
  const endings = new Set([...outermost, ...nested].flatMap(([path]) => endingsOf(path)));
  const keyAt = (path: string, members: readonly Document[], isNested: boolean): RecordList['key'] => {
    if (named.includes(path)) return [NAME_LABEL];
    // A key holds wherever a path ends with its label, and there it has not been proved.
    return endings.has(path) ? undefined : provenKey(members, isNested);
  };
  return [
    ...outermost.map(([path, members]) => ({ path, members, key: keyAt(path, members, false), isNested: false })),
    ...nested.map(([path, members]) => ({ path, members, key: keyAt(path, members, true), isNested: true })),
  ].filter(({ key, isNested }) => key !== undefined || !isNested);
}
