import { type Context, intersect, meets, union, unionOf } from './context.js';
import { ALL_TIME } from './coverage.js';
import type { Moem } from './moem.js';
import type { Edge, MoemObject } from './object.js';

export interface Flaw {
  /**
   * `overlap`: two facets hold in one world. `invalid`: an edge leads to no facet in any of its worlds. `dead`: an edge
   * holds in no world.
   */
  readonly kind: 'overlap' | 'invalid' | 'dead';
  readonly message: string;
}

/** What keeps a multidimensional data graph from being an MOEM. */
export function flawsOf(moem: Moem): Flaw[] {
  const { coverage, space } = moem;
  const flaws: Flaw[] = [];
  const paths = new Map([[moem.root, '']]);
  const pathOf = ({ parent, label }: Edge): string => {
    const above = paths.get(parent);
    if (parent.multidimensional) return `${above}::${label}`;
    return above ? `${above}.${label}` : label;
  };
  const edgesOf = (object: MoemObject): readonly Edge[] => object.edgesDuring(...ALL_TIME);

  for (const [object, path] of moem.multidimensional ? paths : []) {
    for (const edge of edgesOf(object)) {
      if (!paths.has(edge.child)) paths.set(edge.child, pathOf(edge));
      const inherited = intersect(coverage.inherited(object), coverage.explicit(edge));
      if (inherited === false) {
        if (coverage.inherited(object) !== false)
          flaws.push({ kind: 'dead', message: `${pathOf(edge)} holds under no world` });
      } else if (
        edge.child.multidimensional &&
        !meets(inherited, unionOf(edgesOf(edge.child).map((each) => coverage.explicit(each))))
      ) {
        flaws.push({
          kind: 'invalid',
          message: `the edge ${pathOf(edge)} is invalid: it holds under ${space.format(inherited)}, and none of its facets does`,
        });
      }
    }
    if (!object.multidimensional) continue;
    let earlier: Context = false;
    const holding = (edge: Edge): Context =>
      intersect(intersect(coverage.inherited(object), coverage.explicit(edge)), coverage.covered(edge.child));
    for (const child of new Set(edgesOf(object).map((edge) => edge.child))) {
      const context = unionOf(child.incoming.filter(({ parent }) => parent === object).map(holding));
      const overlap = intersect(context, earlier);
      earlier = union(earlier, context);
      if (overlap === false) continue;
      flaws.push({
        kind: 'overlap',
        message: `${path || 'the root'} is not context-deterministic: two of its facets hold under ${space.format(overlap)}`,
      });
      break;
    }
  }
  return flaws;
}
