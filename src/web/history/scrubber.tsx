import type { VNode } from 'preact';
import { useMemo } from 'preact/hooks';
import type { TimelineEntry } from '../../browse/timeline.js';
import { counted } from '../../oem/text.js';
import { dateTime, endOfSpan, millisecondsOf } from '../words.js';

const MOST_BARS = 180;
const KINDS = ['removed', 'updated', 'added'] as const;

interface ScrubberProps {
  readonly moments: readonly TimelineEntry[];
  readonly to: number;
  /** The index of the change to compare with. If undefined, the comparison is with the change just before `to`. */
  readonly from: number | undefined;
  readonly onChange: (span: { from: number | undefined; to: number }) => void;
}

/** A bar for each poll that changed something or, if there are many such polls, for each group of them. */
function Bars({ moments }: Pick<ScrubberProps, 'moments'>): VNode {
  const size = Math.ceil(moments.length / MOST_BARS);
  const bars = Array.from({ length: Math.ceil(moments.length / size) }, (_, i) => {
    const polls = moments.slice(i * size, (i + 1) * size);
    const parts = KINDS.map((kind) => ({ kind, count: polls.reduce((sum, moment) => sum + moment[kind], 0) }));
    return { parts, total: parts.reduce((sum, { count }) => sum + count, 0) };
  });
  // A bar is full at the 95th percentile, so that one large change, such as the first poll, does not flatten the rest.
  const totals = bars.map(({ total }) => total).sort((a, b) => a - b);
  const full = Math.max(1, totals[Math.floor(0.95 * (totals.length - 1))]!);
  return (
    <>
      {bars.map(({ parts, total }, i) => {
        const barHeight = 6 + 50 * Math.min(1, total / full);
        let y = 60;
        return parts.map(({ kind, count }) => {
          if (!count) return null;
          const height = (barHeight * count) / total;
          y -= height;
          return <rect class={kind} x={(i + 0.14) * size} width={0.72 * size} y={y} height={height} />;
        });
      })}
    </>
  );
}

export function Scrubber({ moments, from, to, onChange }: ScrubberProps): VNode {
  const bars = useMemo(() => <Bars moments={moments} />, [moments]);
  const last = moments.length - 1;
  const momentAt = (index: number): TimelineEntry => {
    const moment = moments[index];
    if (!moment) throw new RangeError(`the timeline has ${moments.length} changes, and none at index ${index}`);
    return moment;
  };
  const span = millisecondsOf(momentAt(last).at) - millisecondsOf(momentAt(0).at);
  const { at, added, removed, updated, names } = momentAt(to);
  const slider = (label: string, value: number, move: (index: number) => void): VNode => (
    <input
      type="range"
      aria-label={label}
      aria-valuetext={dateTime(momentAt(value).at)}
      min={0}
      max={last}
      value={value}
      onInput={(event) => move(event.currentTarget.valueAsNumber)}
    />
  );
  const pick = ({ offsetX, currentTarget }: MouseEvent): void =>
    onChange({
      from,
      to: Math.max(0, Math.min(last, Math.floor((offsetX / (currentTarget as Element).clientWidth) * moments.length))),
    });
  const percentAt = (index: number): number => (100 * index) / moments.length;
  const left = percentAt(Math.min(from === undefined ? to : from + 1, to));
  const right = percentAt(Math.max(to, from ?? 0) + 1);
  return (
    <section class="card scrubber">
      <div class="bar">
        <span class="actions">
          <button aria-label="Earlier change" disabled={to === 0} onClick={() => onChange({ from, to: to - 1 })}>
            ←
          </button>
          <button aria-label="Later change" disabled={to === last} onClick={() => onChange({ from, to: to + 1 })}>
            →
          </button>
        </span>
        <strong>
          {from !== undefined && `${dateTime(momentAt(from).at)} → `}
          {dateTime(at)}
        </strong>
        {from === undefined && (
          <span class="tally">
            {added > 0 && <span class="good">{added} added</span>}
            {removed > 0 && <span class="bad">{removed} removed</span>}
            {updated > 0 && <span class="warn">{updated} updated</span>}
            {names.map((name) => (
              <span class="badge">{name}</span>
            ))}
          </span>
        )}
        <span class="grow" />
        <label class="inline">
          <input
            type="checkbox"
            disabled={!last}
            checked={from !== undefined}
            onChange={() => onChange({ from: from === undefined ? Math.max(0, to - 10) : undefined, to })}
          />
          Compare two times
        </label>
      </div>
      <div class="bars" onClick={pick}>
        <span class="chosen" style={{ left: `${left}%`, width: `${right - left}%` }} />
        <svg viewBox={`0 0 ${moments.length} 60`} preserveAspectRatio="none" aria-hidden="true">
          {bars}
        </svg>
      </div>
      <div class="sliders" style={{ marginInline: `calc(${50 / moments.length}% - 8px)` }}>
        {from !== undefined && slider('Earlier time', from, (index) => onChange({ from: index, to }))}
        {slider('Time', to, (index) => onChange({ from, to: index }))}
      </div>
      <div class="bar ends muted">
        <span>{endOfSpan(momentAt(0).at, span)}</span>
        <span>{counted(moments.length, 'poll')} with changes</span>
        <span>{endOfSpan(momentAt(last).at, span)}</span>
      </div>
    </section>
  );
}
