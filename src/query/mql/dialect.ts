import type { Specifier } from '../../moem/specifier.js';
import type { Expression, Slot } from '../algebra.js';
import type { Dialect, Label, PathOrigin, StepContext } from '../paths.js';
import type { Name, PathSyntax } from '../syntax.js';
import { MQL_FUNCTIONS, MQL_OPERATORS } from './functions.js';
import type { Cover, MqlStep } from './syntax.js';

/** The variable that receives a context or, if that variable is bound already, what the context must equal. */
export type ContextTerm =
  { readonly kind: 'bind'; readonly slot: Slot } | { readonly kind: 'test'; readonly equals: Expression<Move> };

/** A checked step of an MQL path. */
export interface Move {
  readonly kind: 'edge' | 'closure' | 'facet' | 'entity' | 'bind';
  readonly cover: Cover;
  readonly labels: readonly Label[];
  readonly explicit: Specifier | undefined;
  /**
   * A `bind` step has a term for each tracked variable. A `facet` step has a term if it asks for the explicit context.
   */
  readonly terms: readonly ContextTerm[];
}

const step = (kind: MqlStep['kind'], text: string, more?: Partial<MqlStep>): MqlStep => ({
  kind,
  text,
  variable: null,
  qualifier: null,
  ...more,
});

/** Spells out the facet parts that may be left out, so that entity and facet steps alternate. */
function alternate({ steps }: PathSyntax<MqlStep>, origin: PathOrigin): MqlStep[] {
  const opening = steps[0]?.kind === 'opening' ? steps[0].qualifier : null;
  const first =
    origin.kind === 'label'
      ? [step('edge', `.${origin.label.name}`, { labels: [{ ...origin.label, wildcard: false }] })]
      : [];
  const all: MqlStep[] = [];
  const atEntity = (): boolean => ['edge', 'closure'].includes(all.at(-1)?.kind ?? '');
  for (const next of [...first, ...steps.slice(opening ? 1 : 0)]) {
    if (next.kind !== 'facet' && next.kind !== 'entity' && atEntity()) all.push(step('facet', '::'));
    const last = all.at(-1);
    if (next.kind !== 'naming') all.push(next);
    else if (last?.kind === 'facet' && !last.variable) all[all.length - 1] = { ...last, variable: next.variable };
    else all.push(step('facet', '::', { variable: next.variable }));
  }
  const covers = ({ kind }: MqlStep): boolean => kind !== 'entity';
  if (atEntity() || (!all.length && origin.kind === 'root') || (opening && !all.some(covers)))
    all.push(step('facet', '::'));
  if (!opening) return all;
  // The opening qualifier goes on the first step that it can cover. If that step has a qualifier of its own, the opening
  // qualifier gets a step before it, which only finds the facet to start from.
  const index = all.findIndex(covers);
  return all.flatMap((each, i) => {
    if (i !== index) return [each];
    return each.qualifier ? [step('facet', '::', { qualifier: opening }), each] : [{ ...each, qualifier: opening }];
  });
}

/** Tells each step which qualifiers cover it: each reaches to the path's end, or to the next specifier or pattern. */
function qualify(steps: readonly MqlStep[]): MqlStep[] {
  const all: MqlStep[] = [];
  let covering: Specifier | undefined;
  let variables: Name[] = [];
  const bind = (): void => {
    if (variables.length) all.push(step('bind', variables.map(({ name }) => name).join(), { bound: variables }));
    variables = [];
  };
  for (const next of steps) {
    const { specifier, variable, text = '' } = next.qualifier ?? {};
    if (specifier) bind();
    const kept = variables.length;
    covering = specifier ?? covering;
    if (variable) variables.push(variable);
    const cover: Cover = { specifier: covering, opens: specifier !== undefined, kept, tracked: variables.length };
    all.push({
      ...next,
      cover,
      text: `${text}${next.text} under ${covering?.text} ${variables.map(({ name }) => name).join()}`,
    });
  }
  bind();
  return all;
}

function declares({ qualifier, explicitVariable }: MqlStep): Name[] {
  return [qualifier?.variable, explicitVariable].flatMap((name) => name ?? []);
}

function check(syntax: MqlStep, context: StepContext<MqlStep, Move>): Move {
  const { kind, labels = [], explicit, explicitVariable, bound = explicitVariable ? [explicitVariable] : [] } = syntax;
  for (const label of labels) if (!label.wildcard) context.mention(label);
  const terms = bound.map((name): ContextTerm =>
    context.isVariable(name.name)
      ? { kind: 'test', equals: context.read({ kind: 'path', start: name, steps: [] }) }
      : { kind: 'bind', slot: context.bind(name, 'context') },
  );
  return {
    kind: kind as Move['kind'],
    labels,
    explicit,
    terms,
    cover: syntax.cover ?? { opens: false, kept: 0, tracked: 0 },
  };
}

export const MQL: Dialect<MqlStep, Move> = {
  functions: MQL_FUNCTIONS,
  operators: MQL_OPERATORS,
  // An entity has a facet for each value that it has held.
  hasSingleLabels: false,
  steps: (path, origin) => qualify(alternate(path, origin)),
  stays: ({ kind }) => kind !== 'edge' && kind !== 'closure',
  label: ({ labels: [label, other] = [] }) => (label && !label.wildcard && !other ? label.name : undefined),
  isPlain: (each) => !each.qualifier && each.kind !== 'facet',
  declares,
  reads: () => [],
  check,
};
