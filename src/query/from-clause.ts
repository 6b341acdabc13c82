// Which ranges a select has, written or implied, and in what order they are bound.
import type { Analyzer } from './analyzer.js';
import { keysOfGroup } from './group-scope.js';
import type { PathBinder, StepSyntax } from './paths.js';
import type { Scope } from './scope.js';
import { conjunctsOf, type PathSyntax, type RangeSyntax, type SelectSyntax, subexpressionsOf } from './syntax.js';

/** The ranges of `from`, and the paths elsewhere in the select that are bound as if they stood there. */
export function rangesOfSelect<S extends StepSyntax, P>(
  syntax: SelectSyntax<S>,
  outer: Scope<P> | undefined,
  analyzer: Analyzer<S, P>,
  paths: PathBinder<S, P>,
): RangeSyntax<S>[] {
  const outputs = [
    ...subexpressionsOf({ kind: 'construct', columns: syntax.columns }),
    ...keysOfGroup(syntax, analyzer),
  ];
  const conjuncts = conjunctsOf(syntax.where);
  const selected = outputs.flatMap((output) => analyzer.directPaths(output));
  const used = new Set(
    [...outputs, ...syntax.order.map(({ by }) => by)].flatMap((output) => analyzer.mentions(output)),
  );
  // A path in `where` is normally existential. If `select` or `order by` uses its variable, it is bound like `from`.
  const promoted = conjuncts
    .flatMap((conjunct) => analyzer.directPaths(conjunct))
    .filter((path) => paths.declared(path).some(({ name }) => used.has(name) && !outer?.variable(name)));
  const ranges = [...syntax.from, ...(syntax.definitions ?? [])];
  const declaredInFrom = new Set(ranges.flatMap((range) => analyzer.introduces(range)));
  const introducesMore = (path: PathSyntax<S>): boolean =>
    paths.declared(path).some(({ name }) => !declaredInFrom.has(name));
  const implied = [
    ...selected.filter((path) => !syntax.from.length || introducesMore(path)),
    ...promoted.filter(introducesMore),
  ];
  return [...ranges, ...implied.map((source) => ({ source, variable: null }))];
}

/** Yields each range after those that introduce the variables which it uses. The caller binds each in `scope` at once. */
export function* inBindingOrder<S extends StepSyntax, P>(
  ranges: readonly RangeSyntax<S>[],
  scope: Scope<P>,
  analyzer: Analyzer<S, P>,
): Generator<RangeSyntax<S>> {
  const waiting = [...ranges];
  const blocked = (range: RangeSyntax<S>): boolean =>
    analyzer
      .mentions(range.source)
      .some(
        (name) =>
          !scope.variable(name) &&
          waiting.some((other) => other !== range && analyzer.introduces(other).includes(name)),
      );
  // Ranges that all wait for one another are bound in the order in which they are written.
  const nextRange = (): RangeSyntax<S> | undefined => waiting.find((range) => !blocked(range)) ?? waiting[0];
  for (let range = nextRange(); range; range = nextRange()) {
    waiting.splice(waiting.indexOf(range), 1);
    yield range;
  }
}
