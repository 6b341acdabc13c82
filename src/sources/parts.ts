// A source is fetched in parts: one, or one for each world, or one for each of a mediator's sources.
import { type World, worldsOf } from '../moem/merge.js';
import type { Body } from './body.js';
import { type SimpleSource, type Source, transportOf } from './source.js';

export interface Part {
  readonly source: SimpleSource;
  /** The part's label under a mediator's root. */
  readonly name?: string;
  /** The world that the part is fetched for, if the source has dimensions. */
  readonly world?: World;
}

/** A body for each of a part's pages. */
export type Bodies = readonly [Body, ...Body[]];

export interface FetchedPart extends Part {
  readonly bodies: Bodies;
}

export function describeWorld(world: World): string {
  return `[${Object.entries(world)
    .map((pair) => pair.join('='))
    .join(', ')}]`;
}

/** The source with each `{dimension}` replaced by the world's value. The settings allow no value that a shell would read. */
function inWorld(source: SimpleSource, world: World): SimpleSource {
  const values = new Map(Object.entries(world));
  function fill<T>(setting: T, encode = (value: string) => value): T {
    if (typeof setting === 'string')
      return setting.replace(/(?<!\$)\{([^{}]+)\}/g, (written, name: string) => {
        const value = values.get(name);
        return value === undefined ? written : encode(value);
      }) as T;
    if (typeof setting !== 'object' || setting === null) return setting;
    if (Array.isArray(setting)) return setting.map((member: unknown) => fill(member)) as T;
    return Object.fromEntries(Object.entries(setting).map(([key, value]) => [key, fill(value)])) as T;
  }
  return { ...source, ...transportOf(source)?.inWorld?.(source, fill) };
}

export function partsOf({ dimensions, sources, ...source }: Source): Part[] {
  if (sources)
    return Object.entries(sources).map(([name, each]) => ({
      name,
      source: { ...each, restricted: source.restricted },
    }));
  return dimensions ? worldsOf(dimensions).map((world) => ({ world, source: inWorld(source, world) })) : [{ source }];
}
