// The build generates grammar.js from grammar.peggy.
import type { ExpressionSyntax, QuerySyntax } from '../syntax.js';
import type { ChorelStep } from './syntax.js';

export function parse(text: string, options: { startRule: 'Statement' }): QuerySyntax<ChorelStep>;
export function parse(text: string, options: { startRule: 'Condition' }): ExpressionSyntax<ChorelStep>;
