// The build generates grammar.js from grammar.peggy.
import type { Specifier } from '../../moem/specifier.js';
import type { QuerySyntax } from '../syntax.js';
import type { MqlStep } from './syntax.js';

/** `specifiers` is filled with those of the text, by their offsets. */
export function parse(text: string, options: { specifiers: Map<number, Specifier> }): QuerySyntax<MqlStep>;
