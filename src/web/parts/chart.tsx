import type { VNode } from 'preact';
import { useState } from 'preact/hooks';
import type { Stamp } from '../../browse/browsed-history.js';
import { dateTime, endOfSpan, millisecondsOf } from '../words.js';

const WIDTH = 400;
const HEIGHT = 150;
// The margins around the plot. The right margin is the same as the left.
const LEFT = 8;
const TOP = 18;
const BOTTOM = 22;

/** Charts a field over time. A value holds until it changes, so the line is drawn in steps. */
export function Chart({
  field,
  points,
  until,
}: {
  field: string;
  points: readonly (readonly [Stamp, number | null])[];
  until: Stamp;
}): VNode | null {
  const [hovered, setHovered] = useState<number>();
  const first = points[0];
  const current = points[hovered ?? -1] ?? points.at(-1);
  if (!first || !current) return null;
  const [since] = first;
  const [at, value] = current;
  const values = points.flatMap(([, value]) => value ?? []);
  const low = Math.min(...values);
  const high = Math.max(...values);
  const start = millisecondsOf(since);
  const end = millisecondsOf(until);
  const x = (stamp: Stamp): number =>
    LEFT + ((millisecondsOf(stamp) - start) / (end - start || 1)) * (WIDTH - 2 * LEFT);
  const y = (value: number): number =>
    HEIGHT - BOTTOM - (high > low ? (value - low) / (high - low) : 0.5) * (HEIGHT - TOP - BOTTOM);
  const path = points.map(([at, value], i) => {
    if (value === null) return '';
    const previous = points[i - 1];
    const command = previous && previous[1] !== null ? 'L' : 'M';
    return `${command}${x(at)} ${y(value)}H${x(points[i + 1]?.[0] ?? until)}`;
  });
  const hover = ({ offsetX, currentTarget }: PointerEvent): void =>
    setHovered(
      Math.max(
        0,
        points.findLastIndex(([stamp]) => x(stamp) <= (offsetX * WIDTH) / (currentTarget as Element).clientWidth),
      ),
    );
  return (
    <figure class="chart">
      <figcaption>
        <strong>{value?.toLocaleString('en') ?? 'none'}</strong> <span class="muted">since {dateTime(at)}</span>
      </figcaption>
      <svg
        viewBox={`0 0 ${WIDTH} ${HEIGHT}`}
        role="img"
        aria-label={`${field}, between ${low} and ${high}`}
        onPointerMove={hover}
        onPointerLeave={() => setHovered(undefined)}
      >
        {[...new Set([low, high])].map((level) => (
          <g>
            <line x1={LEFT} x2={WIDTH - LEFT} y1={y(level)} y2={y(level)} />
            <text x={LEFT} y={y(level) - 5}>
              {level.toLocaleString('en')}
            </text>
          </g>
        ))}
        <path d={path.join('')} />
        {value !== null && <circle cx={x(at)} cy={y(value)} r="3.5" />}
        <text x={LEFT} y={HEIGHT - 4}>
          {endOfSpan(since, end - start)}
        </text>
        <text x={WIDTH - LEFT} y={HEIGHT - 4} text-anchor="end">
          {endOfSpan(until, end - start)}
        </text>
      </svg>
    </figure>
  );
}
