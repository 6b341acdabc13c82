import type { VNode } from 'preact';
import { counted, percent } from '../../oem/text.js';
import type { Captured } from '../../service/subscriptions/captured.js';
import { Rows } from '../parts/rows.js';

const TITLES = { text: 'The whole text', article: 'The main content', product: 'The product', records: 'The records' };

/** Shows the part of a text or a product that the subscription would watch. */
export function CapturedValues({ reading: { blocks, rows = [] } }: { reading: Captured }): VNode {
  if (!blocks) return <Rows rows={rows} />;
  const paragraph = (text: string): VNode => <p dir="auto">{text}</p>;
  return (
    <div class="blocks sample">
      {blocks.first.map(paragraph)}
      {blocks.omitted > 0 && <p class="muted">… {counted(blocks.omitted, 'more block')} …</p>}
      {blocks.last.map(paragraph)}
    </div>
  );
}

export function ReadingTitle({ reading: { name, summary, share } }: { reading: Captured }): VNode {
  return (
    <span>
      <strong>{TITLES[name]}</strong>{' '}
      <span class="muted">
        {summary} · {percent(share)} of the text
      </span>
    </span>
  );
}

export function OtherReadings({
  reading: { others },
  onChoose,
}: {
  reading: Captured;
  onChoose: (name: string) => void;
}): VNode | null {
  return others.length ? (
    <div class="bar padded">
      <span class="muted">Or watch</span>
      {others.map(({ name, summary, share }) => (
        <button type="button" title={summary} onClick={() => onChoose(name)}>
          {TITLES[name]} ({percent(share)})
        </button>
      ))}
    </div>
  ) : null;
}
