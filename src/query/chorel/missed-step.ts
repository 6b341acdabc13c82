// Notices a step that never finds its label, where the objects that it starts from have that label deeper down.
import type { DoemNode } from '../../doem/node.js';
import { Construct, type Datum, printConstruct } from '../datum.js';
import type { Observation } from '../mismatches.js';
import { writeLabel } from '../write.js';
import { ChorelMatch } from './match.js';

/** A search costs more than the step, so only this many objects are searched, and only this many beneath each. */
const MOST_SEARCHES = 20;
const MOST_SEARCHED = 300;

/** The labels that lead from an object to the nearest arc with this label. */
function pathDown(top: DoemNode, wanted: string): string[] | undefined {
  const paths = new Map<DoemNode, string[]>([[top, []]]);
  for (const [node, path] of paths) {
    for (const { label, child } of node.arcs.slice(0, MOST_SEARCHED)) {
      if (label === wanted) return [...path, label];
      if (paths.size < MOST_SEARCHED && !paths.has(child)) paths.set(child, [...path, label]);
    }
  }
  return undefined;
}

/** Returns a function to call with each object that a step with this label starts from. */
export function watchStep(label: string, observation: Observation): (start: Datum | undefined) => void {
  let searches = 0;
  return (start) => {
    if (observation.fits) return;
    if (start instanceof Construct) {
      const labels = Object.keys(printConstruct(new Construct(start.fields.map(([each]) => [each, null]))));
      observation.see(labels.includes(label) ? 'fits' : { reason: () => `this object has only ${labels.join(', ')}` });
    }
    if (!(start instanceof ChorelMatch)) return;
    if (start.node.labelled(label).length) observation.see('fits');
    else if (searches < MOST_SEARCHES) {
      searches++;
      const path = pathDown(start.node, label)?.map(writeLabel).join('.');
      if (path)
        observation.see({ isCommon: true, reason: () => `"${label}" is found only deeper down; write ${path}` });
    }
  };
}
