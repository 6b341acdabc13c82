import type { KeyField } from '../diff/key.js';
import type { Doem } from '../doem/doem.js';
import type { Time } from '../oem/time.js';
import type { QueryLimits } from './limits.js';
import type { Mismatches } from './mismatches.js';
import type { RootNames } from './paths.js';

/** The fields that identify the records at a dotted path, declared or inferred. It gives undefined if there are none. */
export type KeyFields = (path: string) => readonly KeyField[] | undefined;

/** A history that a query is asked with, beside its own. */
export interface OtherHistory {
  readonly doem: Doem;
  readonly keyFields?: KeyFields | undefined;
}

export interface RunOptions {
  readonly name?: RootNames;
  /** What `now` means; by default the last polling time. */
  readonly now?: Time | undefined;
  readonly limits?: QueryLimits | undefined;
  /** False scans the data instead of following a plan. */
  readonly indexed?: boolean;
  /** Tells which earlier record a record is the return of. */
  readonly keyFields?: KeyFields | undefined;
  /** For Chorel, the histories whose roots have these names. */
  readonly others?: ReadonlyMap<string, OtherHistory> | undefined;
  /** Receives the operations that cannot use their values. */
  readonly mismatches?: Mismatches | undefined;
}
