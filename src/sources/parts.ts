// A source is fetched in parts: one, or one for each world, or one for each of a mediator's sources.
import { type World, worldsOf } from '../moem/merge.js';
import type { Body } from './body.js';
import type { SimpleSource, Source } from './source.js';

export interface Part {
  readonly source: SimpleSource;
  /** Its label under a mediator's root. */
  readonly name?: string;
  readonly world?: World;
}

export interface FetchedPart extends Part {
  /** One a page. */
  readonly bodies: readonly Body[];
}

export function describeWorld(world: World): string {
  return `[${Object.entries(world)
    .map((pair) => pair.join('='))
    .join(', ')}]`;
}

/** The source with each `{dimension}` replaced by the world's value. The settings allow no value that a shell would read. */
function inWorld(source: SimpleSource, world: World): SimpleSource {
  function fill<T>(setting: T, encode = (value: string) => value): T {
    if (typeof setting === 'string')
      return setting.replace(/(?<!\$)\{([^{}]+)\}/g, (written, name: string) =>
        Object.hasOwn(world, name) ? encode(world[name]!) : written,
      ) as T;
    if (typeof setting !== 'object' || setting === null) return setting;
    if (Array.isArray(setting)) return setting.map((member: unknown) => fill(member)) as T;
    return Object.fromEntries(Object.entries(setting).map(([key, value]) => [key, fill(value)])) as T;
  }
  const { url, file, command, headers, body, form, sql } = source;
  return { ...source, url: fill(url, encodeURIComponent), ...fill({ file, command, headers, body, form, sql }) };
}

export function partsOf({ dimensions, sources, ...source }: Source): Part[] {
  if (sources)
    return Object.entries(sources).map(([name, each]) => ({
      name,
      source: { ...each, restricted: source.restricted },
    }));
  return dimensions ? worldsOf(dimensions).map((world) => ({ world, source: inWorld(source, world) })) : [{ source }];
}
