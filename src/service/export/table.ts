// A flat table, as both the SQLite and the CSV writer take it.
import type { Atom } from '../../oem/value.js';

export interface Column {
  readonly name: string;
  /** SQLite converts a value to its column's type, so a column whose values are of several types has none. */
  readonly type?: 'TEXT' | 'INTEGER' | 'REAL' | 'NUMERIC' | 'BOOLEAN' | undefined;
  readonly isPrimaryKey?: boolean;
  /** The table whose primary key the column holds, and that key's name. */
  readonly references?: readonly [table: string, column: string];
}

export type TableRow = readonly Atom[];

/** The rows of a table that belong to one list, without the columns that only other lists use. */
export interface ListView {
  readonly name: string;
  readonly list: string;
  readonly columns: readonly string[];
}

export interface FlatTable {
  readonly name: string;
  readonly columns: readonly Column[];
  /** How many of the first columns every export has, whatever its data. */
  readonly fixedColumns: number;
  readonly indexes: readonly (readonly string[])[];
  readonly views?: readonly ListView[];
  /** Builds the rows one at a time, so that no table is held in memory. */
  rows(): Iterable<TableRow>;
}
