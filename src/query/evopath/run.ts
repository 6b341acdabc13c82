import type { EvoGraph } from '../../evo/graph.js';
import { ChangeNode } from '../../evo/nodes.js';
import { includes, intersection, type Timespan } from '../../evo/timespan.js';
import { firstAfter } from '../../oem/time.js';
import { compare } from '../compare.js';
import type { Meter } from '../limits.js';
import { Axes, type EvoNode, families } from './axes.js';
import { type Focus, FUNCTIONS, type Items, valuesOf } from './functions.js';
import type { Evolution, Expression, Path, Step, Temporal } from './syntax.js';

const RELATIONS: Readonly<Record<Temporal['operator'], (own: Timespan, given: Timespan) => boolean>> = {
  in: (own, given) => includes(given, own),
  contains: includes,
  meets: (own, given) => intersection(own, given).length > 0,
  equals: (own, given) => includes(own, given) && includes(given, own),
};

const isTrue = (items: Items): boolean =>
  items.some((item) => item !== false && item !== 0 && item !== '' && item !== null);

function countsPlaces(expression: Expression): boolean {
  if (expression.kind === 'call' && /^(position|last)$/.test(expression.name.name)) return true;
  return 'args' in expression && expression.args.some(countsPlaces);
}

/** The predicate by which a path may start from the changes of a time, instead of walking all of them. */
export function timeBound({ root, steps: [first] }: Path): Temporal | undefined {
  if (root !== 'change' || !first?.deep || first.axis !== 'child') return undefined;
  const [predicate] = first.predicates;
  const placeless = first.predicates.every((each) => each.kind !== 'constant' && !countsPlaces(each));
  return placeless && predicate?.kind === 'ts' && !predicate.negated ? predicate : undefined;
}

export class EvopathEvaluator {
  readonly axes: Axes;
  /** What does not depend on the context node is worked out once. */
  private readonly known = new Map<object, unknown>();

  constructor(
    private readonly graph: EvoGraph,
    private readonly timespanOf: (predicate: Temporal) => Timespan,
    private readonly meter: Meter,
  ) {
    this.axes = new Axes(graph, meter);
  }

  path(path: Path, context?: EvoNode): EvoNode[] {
    const walk = (start: EvoNode[], steps = path.steps): EvoNode[] =>
      steps.reduce((nodes, step) => this.step(nodes, step), start);
    if (!path.root) return walk([context!]);
    return this.once(path, () => {
      const bound = timeBound(path);
      if (!bound) return walk(path.root === 'data' ? this.graph.root.versions : [this.axes.changeRoot]);
      const { changes } = this.graph;
      const [{ test, predicates }, ...rest] = path.steps as [Step, ...Step[]];
      const recent = changes.slice(firstAfter(changes, (this.once(bound, this.timespanOf)[0]?.[0] ?? Infinity) - 1));
      return walk(
        this.filtered(
          recent.filter(({ name }) => !test || name === test.name),
          predicates,
        ),
        rest,
      );
    });
  }

  private once<K extends object, T>(key: K, work: (key: K) => T): T {
    if (!this.known.has(key)) this.known.set(key, work(key));
    return this.known.get(key) as T;
  }

  private step(nodes: EvoNode[], { deep, axis, test, predicates }: Step): EvoNode[] {
    // As the paper's examples need, A//* matches A too.
    const found = new Set(deep && axis === 'child' && !test ? this.filtered(nodes, predicates) : []);
    for (const family of families(deep ? this.axes.closure(nodes, 'children') : nodes))
      for (const node of this.filtered(this.axes.along(axis, family, test?.name), predicates)) found.add(node);
    return [...found];
  }

  private filtered(nodes: EvoNode[], predicates: readonly Expression[]): EvoNode[] {
    return predicates.reduce(
      (left, predicate) =>
        left.filter((node, i) => {
          const items = this.value(predicate, { node, position: i + 1, size: left.length });
          const isPlace = typeof items[0] === 'number' && (predicate.kind === 'constant' || countsPlaces(predicate));
          return isPlace ? items[0] === i + 1 : isTrue(items);
        }),
      nodes,
    );
  }

  private evolves(predicate: Evolution, node: EvoNode): boolean {
    const { side, path } = predicate;
    const endsOf = ({ before, after, details: { arc, origin } }: ChangeNode): unknown[] => [
      ...(side === 'after' ? [] : [before]),
      // The copy too is a result of its clone, or nothing would tell one copied record's clone from the next.
      ...(side === 'before'
        ? []
        : origin === undefined
          ? [after]
          : [after, this.graph.objectOf(arc!.child).versions[0]]),
    ];
    const versions = this.once(
      predicate,
      () =>
        new Set(
          this.path(path).flatMap((each) =>
            each instanceof ChangeNode ? (each === this.axes.changeRoot ? [] : endsOf(each)) : [each],
          ),
        ),
    );
    return (node instanceof ChangeNode ? endsOf(node) : [node]).some((version) => versions.has(version));
  }

  private value(expression: Expression, focus: Focus): Items {
    const of = (part: Expression): Items => this.value(part, focus);
    this.meter.step();
    switch (expression.kind) {
      case 'constant':
        return [expression.value];
      case 'path':
        return this.path(expression, focus.node);
      case 'and':
        return [expression.args.every((part) => isTrue(of(part)))];
      case 'or':
        return [expression.args.some((part) => isTrue(of(part)))];
      case 'not':
        return [!isTrue(of(expression.args[0]!))];
      case 'call':
        return FUNCTIONS[expression.name.name]![1](focus, ...expression.args.map(of));
      case 'evo':
        return [this.evolves(expression, focus.node)];
      case 'ts':
        return [
          RELATIONS[expression.operator](focus.node.timespan, this.once(expression, this.timespanOf)) !==
            expression.negated,
        ];
      case 'compare': {
        const [left, right] = expression.args.map((part) => valuesOf(of(part)));
        return [
          left!.some((a) => (this.meter.step(right!.length), right!.some((b) => compare(expression.operator, a, b)))),
        ];
      }
    }
  }
}
