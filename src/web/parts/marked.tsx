import type { VNode } from 'preact';
import { abridged, markWords } from '../../diff/marks.js';

/**
 * Two versions of a text as one, with the changed words marked. If `context` is given, only that many characters are
 * kept around each change.
 */
export function MarkedWords({ old, next, context }: { old: string; next: string; context?: number }): VNode {
  const marked = markWords(old, next);
  return (
    <>
      {(context === undefined ? marked : abridged(marked, context)).map(({ text, mark }) =>
        mark === 'added' ? <ins>{text}</ins> : mark === 'removed' ? <del>{text}</del> : text,
      )}
    </>
  );
}
