import type { Dimension } from '../oem/change.js';
import { diagnostic } from '../oem/diagnostic.js';
import { WorkError } from '../oem/errors.js';
import type { OemNode } from '../oem/graph.js';
import { formatSsd, readSsd } from '../oem/ssd.js';
import type { Clock } from '../oem/time.js';
import { TIME } from './context.js';
import { constraintsOf, mergeDimensions, parseSpecifier, Space, SpecifierError, writeValue } from './space.js';
import type { Specifier } from './specifier.js';

/**
 * A multidimensional data graph, as OEM: a multidimensional node has the shape `facets`, and the labels of its arcs are
 * context specifiers. A plain graph has no `dimensions`.
 */
export interface DataGraph {
  readonly root: OemNode;
  readonly dimensions?: readonly Dimension[] | undefined;
  /** Present if the graph's contexts name times. */
  readonly clock?: Clock | undefined;
}

/**
 * Returns the declared dimensions, plus any that the specifiers use without a declaration. The domain of an undeclared
 * dimension is the values that the specifiers name.
 */
export function withUndeclared(declared: readonly Dimension[], specifiers: readonly Specifier[]): Dimension[] {
  const names = new Set(declared.map(({ name }) => name));
  const used = specifiers.flatMap(constraintsOf).flatMap(({ dimension: { text: name }, ranges }) => {
    const values = ranges.flatMap(({ from, to }) => [from, to].flatMap((word) => word?.text ?? []));
    return name === TIME || !values.length || names.has(name) ? [] : [{ name, values }];
  });
  return mergeDimensions(declared, used);
}

/** Reads an mssd-expression, of which an ssd-expression is a special case. */
export function parseMssd(text: string, maxDepth?: number, clock?: Clock): DataGraph {
  const { declarations, contexts, build } = readSsd(text, maxDepth);
  if (!declarations.length && !contexts.length) return { root: build() };
  const located = <T>(offset: number, work: () => T): T => {
    try {
      return work();
    } catch (error) {
      if (!(error instanceof SpecifierError)) throw error;
      throw new WorkError(`not a valid mssd-expression at ${diagnostic(text, offset + error.offset, error.message)}`);
    }
  };
  const declared = new Set<string>();
  for (const { name, offset } of declarations) {
    located(offset, () => {
      if (name === TIME) throw new SpecifierError(0, `${TIME} is time, and needs no declaration`);
      if (declared.has(name)) throw new SpecifierError(0, `${name} is declared twice`);
    });
    declared.add(name);
  }
  // Each distinct label is parsed once, and a fault in it is shown where it first occurs.
  const parsed = new Map<string, { specifier: Specifier; offset: number }>();
  for (const { label, offset } of contexts)
    if (!parsed.has(label)) parsed.set(label, { specifier: located(offset, () => parseSpecifier(label)), offset });
  const specifiers = [...parsed.values()].map(({ specifier }) => specifier);
  const times = specifiers.flatMap(constraintsOf).filter(({ dimension }) => dimension.text === TIME);
  const integers = times.some(({ ranges }) =>
    ranges.some(({ from, to }) => /^-?\d+$/.test(from?.text ?? '') || /^-?\d+$/.test(to?.text ?? '')),
  );
  const space = new Space(withUndeclared(declarations, specifiers), clock ?? (integers ? 'integers' : 'dates'));
  const labels = new Map(
    [...parsed].map(([label, { specifier, offset }]) => [label, located(offset, () => space.normalize(specifier))]),
  );
  return {
    root: build((label) => labels.get(label)!),
    dimensions: space.dimensions,
    clock: times.length ? space.clock : undefined,
  };
}

export function formatMssd({ root, dimensions = [] }: DataGraph, { exact = false, ids = false } = {}): string {
  const declarations = dimensions.map(
    ({ name, values }) => `dimension ${name} in {${values.map(writeValue).join(',')}}`,
  );
  return [...declarations, formatSsd(root, { exact, ids })].join(exact ? ' ' : '\n');
}
