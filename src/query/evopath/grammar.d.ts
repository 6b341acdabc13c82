// The build generates grammar.js from grammar.peggy.
import type { AbsolutePath } from './syntax.js';

/** The paths of a union. */
export function parse(text: string): AbsolutePath[];
