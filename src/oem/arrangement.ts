// The past orders of an object's arcs, kept as the way back from the present one, at a cost that follows the change.
import type { Shape } from './graph.js';
import type { Time } from './time.js';

/** An arc that knows its index among its parent's, which is -1 once it has been removed. */
export interface Positioned {
  position: number;
}

export interface Arrangement<A> {
  readonly arcs: readonly A[];
  readonly shape: Shape;
}

interface Run {
  readonly start: number;
  end: number;
}

/** How to get the arcs as they were before `at` from those after it: runs of them, and the arcs that left. */
export interface Rearrangement<A> {
  readonly at: Time;
  readonly shape: Shape;
  readonly pieces: readonly (A | Run)[];
}

export function renumber(arcs: readonly Positioned[]): void {
  let position = 0;
  for (const arc of arcs) arc.position = position++;
}

/** The arcs must have their new positions. */
export function rearrangementTo<A extends Positioned>({ arcs, shape }: Arrangement<A>, at: Time): Rearrangement<A> {
  const pieces: (A | Run)[] = [];
  let run: Run | undefined;
  for (const arc of arcs) {
    if (arc.position < 0) {
      pieces.push(arc);
      run = undefined;
    } else if (run?.end === arc.position) run.end++;
    else {
      run = { start: arc.position, end: arc.position + 1 };
      pieces.push(run);
    }
  }
  return { at, shape, pieces };
}

export function rewind<A extends Positioned>(
  { arcs, shape }: Arrangement<A>,
  steps: readonly Rearrangement<A>[] = [],
  time: Time,
): Arrangement<A> {
  for (let i = steps.length - 1; i >= 0; i--) {
    const step = steps[i]!;
    if (step.at <= time) break;
    const earlier: A[] = [];
    for (const piece of step.pieces) {
      if ('position' in piece) earlier.push(piece);
      else for (let j = piece.start; j < piece.end; j++) earlier.push(arcs[j]!);
    }
    arcs = earlier;
    shape = step.shape;
  }
  return { arcs, shape };
}
