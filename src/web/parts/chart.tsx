import type { VNode } from 'preact';
import { useState } from 'preact/hooks';
import { dateTime, endOfSpan, millisecondsOf, type Stamp } from '../words.js';

const [WIDTH, HEIGHT, LEFT, TOP, BOTTOM] = [400, 150, 8, 18, 22];

/** A value holds until it changes, so it is drawn in steps. */
export function Chart({
  field,
  points,
  until,
}: {
  field: string;
  points: readonly (readonly [Stamp, number | null])[];
  until: Stamp;
}): VNode {
  const [hovered, setHovered] = useState<number>();
  const values = points.flatMap(([, value]) => value ?? []);
  const [low, high] = [Math.min(...values), Math.max(...values)];
  const [start, end] = [millisecondsOf(points[0]![0]), millisecondsOf(until)];
  const x = (stamp: Stamp): number =>
    LEFT + ((millisecondsOf(stamp) - start) / (end - start || 1)) * (WIDTH - 2 * LEFT);
  const y = (value: number): number =>
    HEIGHT - BOTTOM - (high > low ? (value - low) / (high - low) : 0.5) * (HEIGHT - TOP - BOTTOM);
  const path = points.map(([at, value], i) =>
    value === null
      ? ''
      : `${i && points[i - 1]![1] !== null ? 'L' : 'M'}${x(at)} ${y(value)}H${x(points[i + 1]?.[0] ?? until)}`,
  );
  const [at, value] = points[hovered ?? -1] ?? points.at(-1)!;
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
          {endOfSpan(points[0]![0], end - start)}
        </text>
        <text x={WIDTH - LEFT} y={HEIGHT - 4} text-anchor="end">
          {endOfSpan(until, end - start)}
        </text>
      </svg>
    </figure>
  );
}
