// Selectors for a subscription's file, which should outlast the next release of a site.
import type { Element } from 'domhandler';

/** Generated names, such as `css-1x2y3z`, change with a release, and a state, such as `odd`, with a record's place. */
const isStable = (name: string): boolean =>
  /^[a-z][a-z_-]*\d?$/i.test(name) && !/^(odd|even|first|last|active|selected)$/.test(name);

export function stableClass({ attribs }: Element): string | undefined {
  return (attribs.class ?? '').split(/\s+/).find(isStable);
}

export function selectorOf(element: Element): string {
  const tag = element.name.replace(/[:.]/g, '\\$&');
  const named = stableClass(element);
  return named ? `${tag}.${named}` : tag;
}

export function anchorOf(element: Element): string {
  return isStable(element.attribs.id ?? '') ? `#${element.attribs.id}` : selectorOf(element);
}
