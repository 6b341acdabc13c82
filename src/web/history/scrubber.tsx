import type { VNode } from 'preact';
import { useMemo } from 'preact/hooks';
import { counted } from '../../oem/text.js';
import type { TimelineEntry } from '../../browse/timeline.js';
import { dateTime, endOfSpan, millisecondsOf } from '../words.js';

const MOST_BARS = 180;
const KINDS = ['removed', 'updated', 'added'] as const;

interface ScrubberProps {
  readonly moments: readonly TimelineEntry[];
  readonly to: number;
  /** Where it is not the change before. */
  readonly from: number | undefined;
  readonly onChange: (span: { from: number | undefined; to: number }) => void;
}

/** A bar for each poll that changed something, or for a few of them where there are many. */
function Bars({ moments }: Pick<ScrubberProps, 'moments'>): VNode {
  const size = Math.ceil(moments.length / MOST_BARS);
  const bars = Array.from({ length: Math.ceil(moments.length / size) }, (_, i) =>
    KINDS.map((kind) => moments.slice(i * size, (i + 1) * size).reduce((sum, moment) => sum + moment[kind], 0)),
  );
  const totals = bars.map((counts) => counts.reduce((sum, count) => sum + count));
  // One great change, as the first poll is, must not flatten the rest.
  const full = Math.max(1, totals.toSorted((a, b) => a - b)[Math.floor(0.95 * (totals.length - 1))]!);
  return (
    <>
      {bars.map((counts, i) => {
        const height = 6 + 50 * Math.min(1, totals[i]! / full);
        let y = 60;
        return counts.map((count, k) => {
          const part = (height * count) / (totals[i]! || 1);
          return (
            count > 0 && (
              <rect class={KINDS[k]} x={(i + 0.14) * size} width={0.72 * size} y={(y -= part)} height={part} />
            )
          );
        });
      })}
    </>
  );
}

export function Scrubber({ moments, from, to, onChange }: ScrubberProps): VNode {
  const bars = useMemo(() => <Bars moments={moments} />, [moments]);
  const last = moments.length - 1;
  const span = millisecondsOf(moments[last]!.at) - millisecondsOf(moments[0]!.at);
  const { at, added, removed, updated } = moments[to]!;
  const slider = (label: string, value: number, move: (index: number) => void): VNode => (
    <input
      type="range"
      aria-label={label}
      aria-valuetext={dateTime(moments[value]!.at)}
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
  const [left, right] = [Math.min(from === undefined ? to : from + 1, to), Math.max(to, from ?? 0) + 1].map(
    (index) => (100 * index) / moments.length,
  ) as [number, number];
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
          {from !== undefined && `${dateTime(moments[from]!.at)} → `}
          {dateTime(at)}
        </strong>
        {from === undefined && (
          <span class="tally">
            {added > 0 && <span class="good">{added} added</span>}
            {removed > 0 && <span class="bad">{removed} removed</span>}
            {updated > 0 && <span class="warn">{updated} updated</span>}
            {moments[to]!.names.map((name) => (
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
        <span>{endOfSpan(moments[0]!.at, span)}</span>
        <span>{counted(moments.length, 'poll')} with changes</span>
        <span>{endOfSpan(moments[last]!.at, span)}</span>
      </div>
    </section>
  );
}
