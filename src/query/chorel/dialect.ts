import { OPERATORS } from '../functions.js';
import type { Dialect, StepContext } from '../paths.js';
import type { ExpressionSyntax, Name } from '../syntax.js';
import { CHOREL_FUNCTIONS } from './functions.js';
import type { Annotation, Pattern, Term } from './pattern.js';
import type { AnnotationSyntax, ChorelStep, PatternSyntax, TermSyntax } from './syntax.js';

type ChorelStepContext = StepContext<ChorelStep, Pattern>;

/** Where a pattern stands: as a whole step, within a group, or within a group that repeats. */
type Position = 'step' | 'grouped' | 'repeated';

const TIME_LABELS = {
  cre: 'create-time',
  upd: 'update-time',
  add: 'add-time',
  rem: 'remove-time',
  last: 'change-time',
} as const;

function annotationsIn(pattern: PatternSyntax): AnnotationSyntax[] {
  if ('parts' in pattern) return pattern.parts.flatMap(annotationsIn);
  if ('body' in pattern) return annotationsIn(pattern.body);
  return pattern.annotation ? [pattern.annotation] : [];
}

function variableIn(term: TermSyntax | undefined): Name | undefined {
  if (term?.kind !== 'path' || term.steps.length || !term.start) return undefined;
  return /^(now|start)$/.test(term.start.name) ? undefined : term.start;
}

function termsIn({ pattern }: ChorelStep): { term: ExpressionSyntax<ChorelStep>; variable: Name | undefined }[] {
  return annotationsIn(pattern).flatMap((annotation) => {
    if (annotation.kind === 'at') return [{ term: annotation.at, variable: undefined }];
    const { at, from, to } = annotation;
    return [at, from, to].flatMap((term) => (term ? [{ term, variable: variableIn(term) }] : []));
  });
}

function checkAnnotation(syntax: AnnotationSyntax, context: ChorelStepContext, position: Position): Annotation {
  const term = (written: TermSyntax | undefined, label: string): Term => {
    if (!written) return {};
    const variable = variableIn(written);
    if (variable && position === 'step' && context.isVariable(variable.name)) {
      // As a condition of the block, the equality can be served by a hash index.
      const slot = context.bind(undefined, label);
      context.requireEqual(slot, written);
      return { slot };
    }
    if (!variable || context.isVariable(variable.name)) return { equals: context.read(written) };
    if (position === 'repeated') {
      context.fail(
        variable.offset,
        `${variable.name} would have many values under * or +; bind it on a step of its own`,
      );
    }
    return { slot: context.bind(variable, label) };
  };
  const { kind } = syntax;
  if (kind === 'at') {
    if (position !== 'step') context.fail(syntax.offset, '<at TIME> cannot stand within a regular path');
    return { kind, time: context.read(syntax.at) };
  }
  const at = term(syntax.at, TIME_LABELS[kind]);
  return kind === 'upd'
    ? { kind, at, from: term(syntax.from, 'old-value'), to: term(syntax.to, 'new-value') }
    : { kind, at };
}

function checkPattern(syntax: PatternSyntax, context: ChorelStepContext, position: Position): Pattern {
  const inner = position === 'repeated' ? position : 'grouped';
  switch (syntax.kind) {
    case 'arc':
      if (!syntax.label.wildcard) context.mention(syntax.label);
      return {
        ...syntax,
        annotation: syntax.annotation ? checkAnnotation(syntax.annotation, context, position) : undefined,
      };
    case 'node':
      return { kind: 'node', annotation: checkAnnotation(syntax.annotation, context, position) };
    case 'repeat':
      return { ...syntax, body: checkPattern(syntax.body, context, syntax.operator === '?' ? inner : 'repeated') };
    case 'sequence':
    case 'choice':
      return { kind: syntax.kind, parts: syntax.parts.map((part) => checkPattern(part, context, inner)) };
  }
}

/** The label that ends every path which the pattern matches. Returns undefined if the paths can end differently. */
function lastLabel(pattern: PatternSyntax): string | undefined {
  switch (pattern.kind) {
    case 'arc':
      return pattern.label.wildcard ? undefined : pattern.label.name;
    case 'sequence': {
      const last = pattern.parts.findLast((part) => part.kind !== 'node');
      return last && lastLabel(last);
    }
    case 'repeat':
      return pattern.operator === '+' ? lastLabel(pattern.body) : undefined;
    case 'choice':
    case 'node':
      return undefined;
  }
}

export const CHOREL: Dialect<ChorelStep, Pattern> = {
  functions: CHOREL_FUNCTIONS,
  operators: OPERATORS,
  hasSingleLabels: true,
  steps({ variable = null, steps }, origin) {
    if (origin.kind !== 'label') return steps;
    const label = { ...origin.label, wildcard: false };
    return [{ pattern: { kind: 'arc', label, annotation: null }, text: `.${label.name}`, variable }, ...steps];
  },
  stays: ({ pattern }) => pattern.kind === 'node',
  label: ({ pattern }) => lastLabel(pattern),
  isPlain: ({ pattern }) => !annotationsIn(pattern).length,
  looksBack: ({ pattern }) => annotationsIn(pattern).some(({ kind }) => kind === 'at'),
  declares: (step) => termsIn(step).flatMap(({ variable }) => variable ?? []),
  reads: (step) => termsIn(step).flatMap(({ term, variable }) => (variable ? [] : [term])),
  check: ({ pattern }, context) => checkPattern(pattern, context, 'step'),
};
