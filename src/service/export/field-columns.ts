// Gives the fields of an export their columns, and their values their cells.
import { formatJson } from '../../oem/json.js';
import type { Atom } from '../../oem/value.js';
import {
  type FieldValue,
  type FieldValues,
  type FlatField,
  isJsonText,
  type ValueType,
  valueTypeOf,
} from './fields.js';
import { distinctNames } from './names.js';
import type { LoggedRecord } from './record-log.js';
import type { Column } from './table.js';

/** SQLite allows 2000 columns, of which a table needs some for itself. */
export const MOST_FIELD_COLUMNS = 1980;

const VALUE = '_value';
const NULLS = '_nulls';
const OVERFLOW = '_overflow';

export interface FieldUse {
  readonly types: Set<ValueType>;
  readonly lists: Set<string | undefined>;
  /** How many values the field was given. */
  count: number;
}

function usesIn(records: readonly LoggedRecord[]): Map<FlatField, FieldUse> {
  const uses = new Map<FlatField, FieldUse>();
  const note = (field: FlatField, value: FieldValue, list: string | undefined): void => {
    const use = uses.get(field) ?? { types: new Set(), lists: new Set(), count: 0 };
    uses.set(field, use);
    use.types.add(valueTypeOf(value));
    use.lists.add(list);
    use.count++;
  };
  for (const { first, versions, list } of records) {
    for (const [field, value] of first) note(field, value, list);
    for (const { changes } of versions)
      for (const change of changes) if (change.new !== undefined) note(change.field, change.new, list);
  }
  return uses;
}

function columnType(types: ReadonlySet<ValueType>): Column['type'] {
  const isOnly = (...allowed: ValueType[]): boolean =>
    [...types].every((type) => type === 'null' || allowed.includes(type));
  if (isOnly('text', 'json')) return 'TEXT';
  if (isOnly('boolean')) return 'BOOLEAN';
  if (isOnly('integer')) return 'INTEGER';
  if (isOnly('real')) return 'REAL';
  // REAL would round the integers beyond 2^53.
  return isOnly('integer', 'real') ? 'NUMERIC' : undefined;
}

export interface FieldColumn extends FieldUse {
  readonly name: string;
  readonly type: Column['type'];
  /** The field's index among the fields' columns, or undefined if there was no room for it. */
  readonly position: number | undefined;
}

export class FieldColumns {
  /** The fields' columns, then `_nulls`, then `_overflow` if some fields have no column. */
  readonly columns: Column[] = [];
  readonly byField = new Map<FlatField, FieldColumn>();
  private readonly width: number;

  /** `reserved` has the names of the tables' own columns. */
  constructor(records: readonly LoggedRecord[], reserved: readonly string[]) {
    const uses = usesIn(records);
    // A label that holds a dot keeps its name, rather than the nested field that reads the same.
    const labelled = [...uses.keys()].filter(({ labels }) => labels.length);
    labelled.sort((a, b) => a.labels.length - b.labels.length);
    const wanted = new Map(labelled.map((field) => [field, field.labels.join('.')]));
    const names = distinctNames(wanted, [...reserved, VALUE, NULLS, OVERFLOW]);
    const mostUsed = new Set([...uses.values()].sort((a, b) => b.count - a.count).slice(0, MOST_FIELD_COLUMNS));

    for (const [field, use] of uses) {
      const column = { name: names.get(field) ?? VALUE, type: columnType(use.types) };
      const position = mostUsed.has(use) ? this.columns.push(column) - 1 : undefined;
      this.byField.set(field, { ...use, ...column, position });
    }
    this.width = this.columns.length;
    this.columns.push({ name: NULLS, type: 'TEXT' });
    if (this.overflowing) this.columns.push({ name: OVERFLOW, type: 'TEXT' });
  }

  /** How many fields have no column. */
  get overflowing(): number {
    return this.byField.size - this.width;
  }

  of(field: FlatField): FieldColumn {
    const column = this.byField.get(field);
    if (!column) throw new Error(`no record has the field ${formatJson(field.labels)}`);
    return column;
  }

  /** The names of the columns that the records of a list use. */
  namesIn(list: string): string[] {
    const used = [...this.byField.values()].filter(({ lists, position }) => position !== undefined && lists.has(list));
    return [...used, ...this.columns.slice(this.width)].map(({ name }) => name);
  }

  cell(field: FlatField, value: FieldValue | undefined): Atom {
    if (isJsonText(value)) return value.json;
    // SQLite holds a boolean as 1 or 0, which would read as a number among values of other types.
    if (typeof value === 'boolean' && this.of(field).type !== 'BOOLEAN') return String(value);
    return value ?? null;
  }

  /** A cell for each of `columns`. */
  cells(values: FieldValues): Atom[] {
    const cells = new Array<Atom>(this.width).fill(null);
    const nulls: string[] = [];
    const overflow: string[] = [];
    for (const [field, value] of values) {
      const { name, position } = this.of(field);
      if (position === undefined)
        overflow.push(`${formatJson(name)}:${isJsonText(value) ? value.json : formatJson(value)}`);
      else if (value === null) nulls.push(name);
      else cells[position] = this.cell(field, value);
    }
    cells.push(nulls.length ? formatJson(nulls) : null);
    if (this.overflowing) cells.push(overflow.length ? `{${overflow.join()}}` : null);
    return cells;
  }
}
