import type { VNode } from 'preact';
import { type MarkedText, markWords } from '../../diff/marks.js';
import type { Change } from '../../doem/changes.js';
import { arrowBetween, type Delta, deltaOf, NULL_FIELD, shortened } from '../../notify/content/delta.js';

function Marks({ words }: { words: readonly MarkedText[] }): VNode {
  return (
    <>
      {words.map(({ text, mark }) =>
        mark === 'added' ? <ins>{text}</ins> : mark === 'removed' ? <del>{text}</del> : text,
      )}
    </>
  );
}

/** Two versions of a text as one, whole, with the changed words marked. */
export function MarkedWords({ old, next }: { old: string; next: string }): VNode {
  return <Marks words={markWords(old, next)} />;
}

export function DeltaView({ delta }: { delta: Delta }): VNode {
  if (delta.kind === 'words')
    return (
      <span class="delta" dir="auto">
        <Marks words={delta.words} />
      </span>
    );
  const { old, new: next, difference } = delta;
  return (
    <span class="delta">
      {(old ?? next) === undefined && NULL_FIELD}
      {old !== undefined && <del>{old}</del>}
      {old !== undefined && next !== undefined && <span class="muted"> {arrowBetween(old, next)} </span>}
      {next !== undefined && <ins>{next}</ins>}
      {difference && <span class="muted difference"> {difference}</span>}
    </span>
  );
}

const ROOM = { change: 300, context: 30 };

/** Shows a change within a list or a table. `path` tells a quantity from a version, and HTML from text. */
export function ValueChange({ old, new: next, path }: Partial<Pick<Change, 'old' | 'new' | 'path'>>): VNode {
  return <DeltaView delta={shortened(deltaOf(old, next, path), ROOM.change, ROOM.context)} />;
}
