// A record's document as flat fields.
import { type Document, isAtom, isFields } from '../../oem/document.js';
import { formatJson } from '../../oem/json.js';
import type { Atom } from '../../oem/value.js';

/** A path of labels within a record. An export has one object for each path, so fields compare by identity. */
export class FlatField {
  private readonly children = new Map<string, FlatField>();

  /** With no labels, the field is the whole of a record that is no object, such as a line of text. */
  constructor(readonly labels: readonly string[] = []) {}

  child(label: string): FlatField {
    let child = this.children.get(label);
    if (!child) {
      child = new FlatField([...this.labels, label]);
      this.children.set(label, child);
    }
    return child;
  }
}

/** A list or an empty object, which no column can spread out. */
export interface JsonText {
  readonly json: string;
}

export type FieldValue = Atom | JsonText;

export type FieldValues = ReadonlyMap<FlatField, FieldValue>;

export function isJsonText(value: FieldValue | undefined): value is JsonText {
  return typeof value === 'object' && value !== null;
}

/** Gives each value within the document's nested objects a field beneath `top`. */
export function flatten(document: Document, top: FlatField): FieldValues {
  const values = new Map<FlatField, FieldValue>();
  const add = (part: Document, field: FlatField): void => {
    if (isAtom(part)) values.set(field, part);
    else if (isFields(part) && (field === top || Object.keys(part).length))
      for (const [label, inner] of Object.entries(part)) add(inner, field.child(label));
    else values.set(field, { json: formatJson(part) });
  };
  add(document, top);
  return values;
}

/** `big integer` is one that SQLite's 64 bits cannot hold. */
export type ValueType = 'null' | 'boolean' | 'integer' | 'big integer' | 'real' | 'text' | 'json';

export function valueTypeOf(value: FieldValue): ValueType {
  switch (typeof value) {
    case 'string':
      return 'text';
    case 'boolean':
      return 'boolean';
    case 'number':
      return Number.isSafeInteger(value) ? 'integer' : 'real';
    case 'bigint':
      return BigInt.asIntN(64, value) === value ? 'integer' : 'big integer';
    default:
      return value === null ? 'null' : 'json';
  }
}
