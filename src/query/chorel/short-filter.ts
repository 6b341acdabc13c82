// A short filter's settings, and the pieces of Chorel that all its events share.
import { writeLabel } from '../write.js';
import { type RecordTests, stepsTo } from './condition.js';
import type { EVENTS } from './events.js';
import type { RecordSettings } from './record-selectors.js';

export interface Shorthand extends RecordTests {
  readonly on: (typeof EVENTS)[number];
  /** The label, or the end of the dotted path, of the records. */
  readonly records?: string | undefined;
  /** For `changed`, the fields to watch; otherwise, those to show. */
  readonly fields?: readonly string[] | undefined;
  /** More fields of the record for each row, such as its title. */
  readonly show?: readonly string[] | undefined;
  /** For `stale`, how long a record must have gone unchanged, in milliseconds. */
  readonly for?: number | undefined;
}

/** The variable to which every compiled query binds the record. */
export const RECORD_VARIABLE = 'R';

export const RECENT = 'T > t[-1]';

export function select(columns: readonly string[], from: readonly string[], conditions: readonly string[]): string {
  return `select ${columns.join(', ')}\nfrom ${from.join(', ')}\nwhere ${conditions.join(' and ')}`;
}

export function column(field: string): string {
  return `R${stepsTo(field)}${field.includes('.') ? ` as ${writeLabel(field.replaceAll('"', ''))}` : ''}`;
}

export function shownColumns({ fields, show = [] }: Shorthand): string[] {
  return fields ? [...new Set([...show, ...fields])].map(column) : ['R'];
}

/** The condition that tells a record's first coming from its return, for the events that ask. */
export function testsOnPast({ on }: Shorthand, { format }: RecordSettings): string[] {
  if (on !== 'new' && on !== 'returned') return [];
  return [format === 'feed' ? `post_status(R) = "${on}"` : `count(lives(R)) ${on === 'new' ? '=' : '>'} 1`];
}
