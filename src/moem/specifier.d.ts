// The build generates specifier.js from specifier.peggy.

export interface Word {
  readonly text: string;
  readonly offset: number;
}

export interface Constraint {
  readonly dimension: Word;
  readonly negated: boolean;
  /** An end that is null is the domain's. */
  readonly ranges: readonly { readonly from: Word | null; readonly to: Word | null }[];
}

export interface Specifier extends Word {
  /** It starts with `%`. */
  readonly pattern: boolean;
  /** The empty clause, `-`, is null. */
  readonly clauses: readonly (readonly Constraint[] | null)[];
}

export function parse(text: string): Specifier;
