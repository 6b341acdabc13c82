// The build generates grammar.js from grammar.peggy.
import type { Dimension } from './change.js';
import type { Atom } from './value.js';

/**
 * An expression as parsed. An expression with neither `atom` nor `arcs` is a reference to the object named by `oid`.
 */
export interface SsdSyntax {
  readonly offset: number;
  readonly oid?: string;
  readonly atom?: Atom;
  readonly arcs?: readonly { readonly label: string; readonly child: SsdSyntax; readonly offset?: number }[];
  readonly multidimensional?: true;
}

export interface Declaration extends Dimension {
  readonly offset: number;
}

export function parse(text: string): { declarations: Declaration[]; root: SsdSyntax };
