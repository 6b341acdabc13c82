// The build generates grammar.js from grammar.peggy.
import type { Path } from './syntax.js';

/** The paths of a union. */
export function parse(text: string): Path[];
