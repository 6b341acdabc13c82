import type { PathBinder, StepSyntax } from './paths.js';
import type { Scope } from './scope.js';
import type { Analyzer } from './analyzer.js';
import type { ExpressionSyntax, PathSyntax } from './syntax.js';

/**
 * Moves a condition into each branch of an `or` if it uses a variable that all the branches bind. For example, in
 * `(R.<add at T>a or R.<add at T>b) and T > t[-1]`, the test of T belongs in each branch. If only some branches bind
 * the variable, its path is bound in `scope` instead.
 */
export function intoBranches<S extends StepSyntax, P>(
  conjuncts: readonly ExpressionSyntax<S>[],
  scope: Scope<P>,
  analyzer: Analyzer<S, P>,
  paths: PathBinder<S, P>,
): readonly ExpressionSyntax<S>[] {
  const introduced = (branch: ExpressionSyntax<S>): PathSyntax<S>[] =>
    branch.kind === 'or' || branch.kind === 'and' ? branch.args.flatMap(introduced) : analyzer.directPaths(branch);
  const declares = (path: PathSyntax<S>, name: string): boolean => paths.declared(path).some((n) => n.name === name);
  for (const choice of conjuncts) {
    if (choice.kind !== 'or') continue;
    const names = introduced(choice)
      .flatMap((path) => paths.declared(path))
      .filter(({ name }) => !scope.variable(name));
    for (const { name } of names) {
      const users = conjuncts.filter((other) => other !== choice && analyzer.mentions(other).includes(name));
      if (!users.length) continue;
      if (choice.args.every((branch) => introduced(branch).some((path) => declares(path, name)))) {
        const args = choice.args.map((branch): ExpressionSyntax<S> => ({ kind: 'and', args: [branch, ...users] }));
        const rest = conjuncts.filter((other) => other !== choice && !users.includes(other));
        return intoBranches([...rest, { kind: 'or', args }], scope, analyzer, paths);
      }
      paths.bind(
        introduced(choice).find((path) => declares(path, name))!,
        scope,
      );
    }
  }
  return conjuncts;
}
