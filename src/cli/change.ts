import type { Change } from '../doem/changes.js';
import type { Document } from '../oem/document.js';
import { formatJson } from '../oem/json.js';
import { clip, oneLine } from '../oem/text.js';
import { paint, screenWidth } from './terminal.js';

/** Text stands bare, unless that would hide what changed: `""`, `"10"` against `10`, a space at its end. */
function valueText(value: Document | undefined, other: Document | undefined): string {
  const bare =
    typeof value === 'string' && /^\S(.*\S)?$/.test(value) && (typeof other === 'string' || other === undefined);
  return bare ? value : formatJson(value);
}

/** A change as one line of a terminal. */
export function changeLine({ change, path, old, new: next }: Change): string {
  const room = Math.max(40, screenWidth() - path.length - 6);
  if (change === 'updated') {
    const [was, is] = [valueText(old, next), valueText(next, old)];
    // Of two long texts, show the part where they start to differ.
    let common = 0;
    while (was.length + is.length > room && common < was.length && was[common] === is[common]) common++;
    const shown = (text: string): string =>
      clip(
        common > 20 ? `…${text.slice(common - 10)}` : text,
        Math.max(room - Math.min(was.length, is.length) - 3, room / 2 - 2),
      );
    return oneLine(`~ ${path}: ${shown(was)} → ${shown(is)}`);
  }
  const text = oneLine(`${path}: ${clip(valueText(change === 'added' ? next : old, undefined), room)}`);
  return change === 'added' ? paint('green', `+ ${text}`) : paint('red', `- ${text}`);
}
