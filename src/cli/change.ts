import type { Change } from '../doem/changes.js';
import { deltaOf } from '../notify/content/delta.js';
import { deltaText } from '../notify/content/lines.js';
import { visibleText } from '../notify/content/readable.js';
import { clip, oneLine } from '../oem/text.js';
import { TERMINAL, TERMINAL_CONTEXT } from './markup.js';
import { paint, screenWidth } from './terminal.js';

/** A change as one line of a terminal. */
export function changeLine({ change, path, old, new: next }: Change): string {
  const room = Math.max(40, screenWidth() - path.length - 6);
  if (change === 'updated') {
    const delta = deltaText(deltaOf(old, next, path), TERMINAL, { change: room, context: TERMINAL_CONTEXT });
    return `~ ${oneLine(path)}: ${delta}`;
  }
  const value = visibleText((change === 'added' ? next : old) ?? null, path);
  const text = oneLine(`${path}: ${clip(value, room)}`);
  return change === 'added' ? paint('green', `+ ${text}`) : paint('red', `- ${text}`);
}
