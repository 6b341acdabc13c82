// The past orders of an object's arcs. Each is stored as the steps that rebuild it from the order that followed, so its
// size follows the size of the change and not of the object.
import type { Shape } from './graph.js';
import type { Time } from './time.js';

/** An arc that knows its index among its parent's arcs. The index is -1 once the arc has been removed. */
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

/**
 * How to rebuild an object's arcs as they were before `at`. Each piece is a run of indexes into the arcs after `at`, or
 * an arc that was removed at `at`.
 */
export interface Rearrangement<A> {
  readonly at: Time;
  readonly shape: Shape;
  readonly pieces: readonly (A | Run)[];
}

export function renumber(arcs: readonly Positioned[]): void {
  let position = 0;
  for (const arc of arcs) arc.position = position++;
}

/**
 * Returns the step that leads back to an earlier arrangement. The earlier arcs must already have their new positions.
 */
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

/** Returns the arrangement at `time`, by undoing the later steps, the latest first. */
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
