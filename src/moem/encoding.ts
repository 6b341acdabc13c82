// An MOEM as plain OEM, with its worlds numbered: section 4.1 of the paper on evaluating MQL.
import type { Operation, Origin } from '../oem/change.js';
import { RequestError } from '../oem/errors.js';
import { type Oid, TEXT } from '../oem/graph.js';
import { C, type Value } from '../oem/value.js';
import { type Context, cutsOf, FIRST, intersect, LAST, meets, period, TIME, unionOf } from './context.js';
import type { Moem } from './moem.js';
import type { Facet, MoemObject } from './object.js';

export const MOST_WORLDS = 2048;
const MOST_ARCS = 2_000_000;

/** The worlds, by number. Time counts as one value for each interval between two cuts. */
export class Worlds {
  readonly all: readonly Context[];
  /** A world's value in a dimension is `floor(number / stride) mod size`. */
  readonly digits = new Map<string, { stride: number; size: number }>();

  constructor({ space }: Moem, cuts: Iterable<number>) {
    const starts = [...new Set([FIRST, ...cuts])].filter((cut) => cut >= FIRST && cut <= LAST).sort((a, b) => a - b);
    const axes: [string, Context[]][] = [
      [TIME, starts.map((start, i) => period(start, (starts[i + 1] ?? LAST + 1) - 1))],
      ...space.dimensions.map(({ name, values }): [string, Context[]] => [
        name,
        values.map((_, i) => space.only(name, i)),
      ]),
    ];
    const count = axes.reduce((product, [, values]) => product * values.length, 1);
    if (count > MOST_WORLDS)
      throw new RequestError(`the encoding in OEM takes at most ${MOST_WORLDS} worlds, and this history has ${count}`);
    this.all = axes.reduce<Context[]>(
      (worlds, [name, values]) => {
        this.digits.set(name, { stride: worlds.length, size: values.length });
        return values.flatMap((value) => worlds.map((world) => intersect(world, value)));
      },
      [true],
    );
  }

  numbers(context: Context): number[] {
    return this.all.flatMap((world, number) => (meets(world, context) ? [number] : []));
  }

  context(numbers: readonly number[]): Context {
    return unionOf(numbers.map((number) => this.all[number]!));
  }
}

export interface MoemEncoding {
  readonly origin: Origin;
  readonly worlds: Worlds;
  /** What a node of the encoding stands for. */
  readonly decode: ReadonlyMap<Oid, MoemObject | Facet>;
}

/** The value that a facet compares as: its own, or its text if it is a facet of an element. */
export function comparedValueOf({ object, at, value }: Facet): Value {
  const text = value === C ? object.edgesDuring(at, at).find(({ label }) => label === TEXT)?.child : undefined;
  return text ? text.facetsDuring(at, at)[0]!.value : value;
}

/**
 * Encodes an MOEM as OEM. Each edge of the canonical form becomes an object, its hub, with arcs to the edge's worlds.
 * `cuts` are further times at which to split the worlds.
 */
export function encodeMoem(moem: Moem, cuts: Iterable<number> = []): MoemEncoding {
  const { coverage } = moem;
  const objects = [...moem.allObjects()];
  const worlds = new Worlds(moem, [
    ...cuts,
    ...objects.flatMap(({ facets, incoming }) => [
      ...facets.map(({ at }) => at),
      ...incoming.flatMap((edge) => cutsOf(coverage.explicit(edge))),
    ]),
  ]);
  const ops: Operation[] = [];
  let nextId = 0;
  const create = (value: Value): number => {
    ops.push(['creNode', nextId, value]);
    if (ops.length > MOST_ARCS)
      throw new RequestError(`the encoding in OEM takes at most ${MOST_ARCS} objects and arcs`);
    return nextId++;
  };
  const ids = new Map<MoemObject | Facet, number>([[moem.root, create(C)]]);
  const idOf = (node: MoemObject | Facet): number => {
    let id = ids.get(node);
    if (id === undefined) {
      id = create('facets' in node ? C : node.value);
      ids.set(node, id);
    }
    return id;
  };
  // The worlds' objects have consecutive identifiers.
  const firstWorldId = nextId;
  for (const number of worlds.all.keys()) create(number);
  const link = (hub: number, label: string, context: Context): void => {
    for (const number of worlds.numbers(context)) ops.push(['addArc', hub, label, firstWorldId + number]);
  };
  const hub = (from: number, label: string, onward: string, to: number, holding: Context): number => {
    const id = create(C);
    ops.push(['addArc', from, label, id], ['addArc', id, onward, to]);
    link(id, '_icw', holding);
    return id;
  };
  link(0, '_world', true);
  for (const [node, id] of ids) {
    if ('facets' in node) {
      for (const edge of coverage.contextEdges(node)) {
        const hubId = hub(id, '_facet', '_cxt', idOf(edge.facet), coverage.ofContextEdge(node, edge));
        link(hubId, '_ecw', edge.explicit);
      }
    } else if (node.value === C) {
      if (comparedValueOf(node) !== C) ops.push(['addArc', id, TEXT, create(comparedValueOf(node))]);
      for (const edge of node.object.edgesDuring(node.at, node.at))
        hub(id, edge.label, '_ett', idOf(edge.child), coverage.ofEntityEdge(node, edge));
    }
  }
  return {
    origin: { root: 0, clock: moem.space.clock, ops, layouts: [] },
    worlds,
    decode: new Map([...ids].map(([node, id]) => [id, node])),
  };
}
