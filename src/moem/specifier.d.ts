// The build generates specifier.js from specifier.peggy.

export interface Word {
  readonly text: string;
  readonly offset: number;
}

export interface Constraint {
  readonly dimension: Word;
  readonly negated: boolean;
  /** The ranges of values. A null end stands for that end of the domain. */
  readonly ranges: readonly { readonly from: Word | null; readonly to: Word | null }[];
}

export interface Specifier extends Word {
  /** Whether the specifier is a context pattern, which starts with `%`. */
  readonly pattern: boolean;
  /** The empty clause, `-`, is null. */
  readonly clauses: readonly (readonly Constraint[] | null)[];
}

export function parse(text: string): Specifier;
