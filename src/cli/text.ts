// The changes of a text or a product that `source.extract` has read, as lines of a terminal.
import { abridged, markWords } from '../diff/marks.js';
import type { MarkedBlock } from '../doem/blocks.js';
import type { Change } from '../doem/changes.js';
import { wordsText } from '../notify/content/lines.js';
import { diffLinks, PRODUCT } from '../oem/block.js';
import { isFields } from '../oem/document.js';
import { oneLine } from '../oem/text.js';
import { changeLine } from './change.js';
import { TERMINAL, TERMINAL_CONTEXT } from './markup.js';
import { paint } from './terminal.js';

/** A file or a pipe gets the whole block. */
function markedText(old: string, next: string): string {
  const marked = markWords(oneLine(old), oneLine(next));
  return wordsText(process.stdout.isTTY ? abridged(marked, TERMINAL_CONTEXT) : marked, TERMINAL);
}

function blockLines({ change, text, links, old }: MarkedBlock): string[] {
  if (!old) {
    const line = oneLine([change === 'added' ? '+' : '-', text, ...links.map((link) => `<${link}>`)].join(' '));
    return [paint(change === 'added' ? 'green' : 'red', line)];
  }
  const { removed, added } = diffLinks(old.links, links);
  return [
    `~ ${markedText(old.text, text)}`,
    ...removed.map((link) => paint('red', `  - <${oneLine(link)}>`)),
    ...added.map((link) => paint('green', `  + <${oneLine(link)}>`)),
  ];
}

/** The changed blocks, each run of them under its heading. */
export function changedBlockLines(blocks: readonly MarkedBlock[]): string[] {
  let section: string | undefined;
  return blocks.flatMap((block) => {
    const { heading, isHeading, text } = block;
    const title = heading !== undefined && heading !== section ? [paint('bold', `${oneLine(heading)}:`)] : [];
    section = isHeading ? text : heading;
    return [...title, ...blockLines(block).map((line) => (heading === undefined ? line : `  ${line}`))];
  });
}

/** A product's change by the name of its field. When it is first seen, each field is a line. */
export function productLines(change: Change): string[] {
  if (change.path !== PRODUCT || !isFields(change.new))
    return [changeLine({ ...change, path: change.path.replace(`${PRODUCT}.`, '') })];
  return Object.entries(change.new).map(([path, value]) => changeLine({ change: 'added', path, new: value }));
}
