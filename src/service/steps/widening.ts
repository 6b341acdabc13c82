// A record may leave what an earlier polling query selects at the very poll at which a wider one takes over. It is still
// watched, so the filters must see that it has changed, and not that it has gone.
import { fieldOfDocument, type KeyField, keyOf } from '../../diff/key.js';
import { type Document, type Fields, getField, isFields, setField } from '../../oem/document.js';
import { ITEM } from '../../oem/graph.js';

/** The key of the records at a dotted path, if one is known. */
type KeyAt = (path: string) => readonly KeyField[] | undefined;

interface Versions {
  /** The last version, as the earlier query selected it. */
  readonly last: Document | undefined;
  /** This version, as the new query selects it. */
  readonly wider: Document | undefined;
}

function mapFields(fields: Fields, valueOf: (label: string, value: Document) => Document): Fields {
  const mapped: Fields = {};
  for (const [label, value] of Object.entries(fields)) setField(mapped, label, valueOf(label, value));
  return mapped;
}

const fieldIn = (holder: Document | undefined, label: string): Document | undefined =>
  isFields(holder) ? getField(holder, label) : undefined;

/** A query's result has a single record where it might have had a list. */
const recordsOf = (value: Document | undefined): Fields[] => [value].flat().filter(isFields);

/** The records that only `wider` still has, with the fields that they had in `last`. */
function stillWatched(selected: Document, { last, wider }: Versions, key: readonly KeyField[]): Fields[] {
  const keyOfRecord = (record: Fields): unknown => keyOf(record, key, fieldOfDocument);
  const present = new Set(recordsOf(selected).map(keyOfRecord));
  const widerByKey = new Map(recordsOf(wider).map((record) => [keyOfRecord(record), record]));
  return recordsOf(last).flatMap((record) => {
    const value = keyOfRecord(record);
    const now = value === undefined || present.has(value) ? undefined : widerByKey.get(value);
    if (!now) return [];
    return [
      mapFields(record, (label, earlier) => {
        const field = getField(now, label);
        return field === undefined ? earlier : field;
      }),
    ];
  });
}

/** Adds to `selected`, this version as the earlier query selects it, the records that only the new query still selects. */
export function withStillWatched(selected: Document, versions: Versions, keyAt: KeyAt, path = ''): Document {
  const isList = Array.isArray(selected);
  const key = keyAt(isList && !path ? ITEM : path);
  const added = key && (isList || path) ? stillWatched(selected, versions, key) : [];
  if (added.length) return [...[selected].flat(), ...added];
  if (!isFields(selected)) return selected;
  return mapFields(selected, (label, value) => {
    const within = { last: fieldIn(versions.last, label), wider: fieldIn(versions.wider, label) };
    return withStillWatched(value, within, keyAt, path ? `${path}.${label}` : label);
  });
}
