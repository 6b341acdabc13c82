import { type Document, isFields } from '../oem/document.js';
import { TEXT } from '../oem/graph.js';
import { idLikeness, IdLikeness, lastLabelOf, wordsOf } from '../oem/naming.js';
import { fieldOfDocument } from './key.js';

/** A field of a list's records, and what its name and values suggest about it. */
export interface RecordColumn {
  readonly field: string;
  readonly likeness: IdLikeness;
  /**
   * Whether the field is a measurement, such as a price or a time of update, whose values are unique only by chance.
   */
  readonly measure: boolean;
  /** Whether its values are words, as those of `state` may be a place's name, and not figures or dates. */
  readonly isWords: boolean;
}

const MOST_COLUMNS = 200;
/**
 * The labels of nested objects that hold a record's own fields. Any other nested object describes something that the
 * record refers to.
 */
const WRAPPERS = /^(properties|attributes|data|node|fields|meta|metadata|_source|sys|info)$/;
const VOLATILE = /^(updated?|modified|changed|checked|fetched|seen|last|status|state)$/;
const QUANTITY = /^[^\p{L}\d]{0,3}\d[\d.,' ]*(?:[^\S ]\s*)?(%|\p{Sc}|°\p{L}?|\p{L}{1,3})?$/u;
const ADDRESS = /^https?:\/\/\S+$/;
const DATE = /^\d{4}-\d\d-\d\d/;
const IDENTIFIER = /^([\da-f]{8}-[\da-f-]{27}|[A-Z]{2,}[-_:]\d[\w-]*)$/;

function fieldsOf(record: Document): [field: string, own: boolean][] {
  if (!isFields(record)) return [];
  return Object.entries(record).flatMap(([label, value]): [string, boolean][] => {
    if (!isFields(value) || TEXT in value) return Array.isArray(value) ? [] : [[label, true]];
    return Object.keys(value).map((inner) => [`${label}.${inner}`, WRAPPERS.test(label)]);
  });
}

/** The atomic fields of the records, and those of the objects directly within them, in their order. */
export function columnsOf(records: readonly Document[]): RecordColumn[] {
  return [...new Map(records.flatMap(fieldsOf))].slice(0, MOST_COLUMNS).flatMap(([field, own], position) => {
    const values = records.flatMap((record) => fieldOfDocument(record, field) ?? []);
    if (!values.length || values.some((value) => typeof value === 'boolean')) return [];
    const named = idLikeness(lastLabelOf(field));
    const all = (shape: RegExp): boolean => values.every((value) => shape.test(String(value)));
    const volatile = wordsOf(field).some((word) => VOLATILE.test(word));
    const identifies = all(IDENTIFIER) || (position === 0 && all(DATE) && !volatile);
    let shaped: IdLikeness = IdLikeness.None;
    if (identifies) shaped = IdLikeness.EndsInId;
    else if (all(ADDRESS)) shaped = IdLikeness.Handle;
    const likeness = Math.max(Math.min(named, shaped), own ? IdLikeness.Id : IdLikeness.Reference) as IdLikeness;
    // Whole numbers in a table's first column, such as years or ports, identify the row and are not quantities.
    const leads = position === 0 && all(/^\d+$/);
    const quantity = !leads && all(QUANTITY);
    return [
      {
        field,
        likeness,
        measure: likeness === IdLikeness.None && (quantity || volatile),
        isWords: !quantity && all(/^\P{N}*\p{L}/u),
      },
    ];
  });
}
