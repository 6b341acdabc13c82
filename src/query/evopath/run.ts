import type { EvoGraph } from '../../evo/graph.js';
import { ChangeNode } from '../../evo/nodes.js';
import { includes, intersection, type Timespan } from '../../evo/timespan.js';
import { firstAfter } from '../../oem/time.js';
import { compare, compareWithWritten } from '../compare.js';
import type { Meter } from '../limits.js';
import { Axes, type EvoNode, groupByObject } from './axes.js';
import { atomsOf, EVOPATH_FUNCTIONS, type Focus, type Items } from './functions.js';
import type { AbsolutePath, Evolution, EvopathExpression, EvopathStep, Temporal } from './syntax.js';

const RELATIONS: Readonly<Record<Temporal['operator'], (own: Timespan, given: Timespan) => boolean>> = {
  in: (own, given) => includes(given, own),
  contains: includes,
  meets: (own, given) => intersection(own, given).length > 0,
  equals: (own, given) => includes(own, given) && includes(given, own),
};

const isTrue = (items: Items): boolean =>
  items.some((item) => item !== false && item !== 0 && item !== '' && item !== null);

function usesPosition(expression: EvopathExpression): boolean {
  if (expression.kind === 'call' && /^(position|last)$/.test(expression.name.name)) return true;
  return 'args' in expression && expression.args.some(usesPosition);
}

/**
 * The `ts()` predicate that lets a path start from the changes of a given time, instead of walking all changes. Returns
 * undefined if the path has no such predicate.
 */
export function timeBound({ root, steps: [first] }: AbsolutePath): Temporal | undefined {
  if (root !== 'change' || !first?.deep || first.axis !== 'child') return undefined;
  const [predicate] = first.predicates;
  const ignoresPosition = first.predicates.every((each) => each.kind !== 'constant' && !usesPosition(each));
  return ignoresPosition && predicate?.kind === 'ts' && !predicate.negated ? predicate : undefined;
}

export class EvopathEvaluator {
  readonly axes: Axes;
  /** Results that do not depend on the context node, and so are worked out only once. */
  private readonly known = new Map<object, unknown>();

  constructor(
    private readonly graph: EvoGraph,
    private readonly timespanOf: (predicate: Temporal) => Timespan,
    private readonly meter: Meter,
  ) {
    this.axes = new Axes(graph, meter);
  }

  absolutePath(path: AbsolutePath): EvoNode[] {
    return this.once(path, () => {
      const bound = timeBound(path);
      const [first, ...rest] = path.steps;
      if (!bound || !first)
        return this.walk(path.root === 'data' ? this.graph.root.versions : [this.axes.changeRoot], path.steps);
      const { changes } = this.graph;
      const earliest = this.once(bound, this.timespanOf)[0]?.[0] ?? Infinity;
      const recent = changes.slice(firstAfter(changes, earliest - 1));
      const named = recent.filter(({ name }) => !first.test || name === first.test.name);
      return this.walk(this.filtered(named, first.predicates), rest);
    });
  }

  private walk(start: EvoNode[], steps: readonly EvopathStep[]): EvoNode[] {
    return steps.reduce((nodes, step) => this.step(nodes, step), start);
  }

  private once<K extends object, T>(key: K, work: (key: K) => T): T {
    if (!this.known.has(key)) this.known.set(key, work(key));
    return this.known.get(key) as T;
  }

  private step(nodes: EvoNode[], { deep, axis, test, predicates }: EvopathStep): EvoNode[] {
    // As the paper's examples need, A//* matches A too.
    const found = new Set(deep && axis === 'child' && !test ? this.filtered(nodes, predicates) : []);
    for (const group of groupByObject(deep ? this.axes.closure(nodes, 'children') : nodes))
      for (const node of this.filtered(this.axes.along(axis, group, test?.name), predicates)) found.add(node);
    return [...found];
  }

  private filtered(nodes: EvoNode[], predicates: readonly EvopathExpression[]): EvoNode[] {
    return predicates.reduce(
      (left, predicate) =>
        left.filter((node, i) => {
          const items = this.value(predicate, { node, position: i + 1, size: left.length });
          const isPosition = typeof items[0] === 'number' && (predicate.kind === 'constant' || usesPosition(predicate));
          return isPosition ? items[0] === i + 1 : isTrue(items);
        }),
      nodes,
    );
  }

  /** The versions on the given side of a change. A side on which the object did not exist gives undefined. */
  private endsOf(
    { before, after, details: { arc, origin } }: ChangeNode,
    side: Evolution['side'],
  ): (EvoNode | undefined)[] {
    if (side === 'before') return [before];
    const ends = side === 'both' ? [before, after] : [after];
    // The copy too counts as after its clone. Otherwise nothing would tell apart the clones that share a parent.
    if (arc && origin !== undefined) ends.push(this.graph.objectOf(arc.child).versions[0]);
    return ends;
  }

  private evolves(predicate: Evolution, node: EvoNode): boolean {
    const { side, path } = predicate;
    const versionsOf = (each: EvoNode): (EvoNode | undefined)[] =>
      each instanceof ChangeNode ? this.endsOf(each, side) : [each];
    const versions = this.once(predicate, () => {
      const reached = this.absolutePath(path).filter((each) => each !== this.axes.changeRoot);
      return new Set(reached.flatMap(versionsOf));
    });
    return versionsOf(node).some((version) => versions.has(version));
  }

  private value(expression: EvopathExpression, focus: Focus): Items {
    const of = (part: EvopathExpression): Items => this.value(part, focus);
    this.meter.step();
    switch (expression.kind) {
      case 'constant':
        return [expression.value];
      case 'path':
        return expression.root ? this.absolutePath(expression) : this.walk([focus.node], expression.steps);
      case 'and':
        return [expression.args.every((part) => isTrue(of(part)))];
      case 'or':
        return [expression.args.some((part) => isTrue(of(part)))];
      case 'not':
        return [!isTrue(of(expression.args[0]))];
      case 'call':
        return EVOPATH_FUNCTIONS[expression.name.name]!.call(focus, ...expression.args.map(of));
      case 'evo':
        return [this.evolves(expression, focus.node)];
      case 'ts':
        return [
          RELATIONS[expression.operator](focus.node.timespan, this.once(expression, this.timespanOf)) !==
            expression.negated,
        ];
      case 'compare': {
        const left = atomsOf(of(expression.args[0]));
        const right = atomsOf(of(expression.args[1]));
        const { operator, args } = expression;
        const written = args.find((arg) => arg.kind === 'constant')?.value;
        const holds = left.some((a) => {
          this.meter.step(right.length);
          return right.some((b) =>
            typeof written === 'string' && /^[<>]/.test(operator)
              ? compareWithWritten(operator, a, b, written)
              : compare(operator, a, b),
          );
        });
        return [holds];
      }
    }
  }
}
