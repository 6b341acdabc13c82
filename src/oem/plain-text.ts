// A document as text for people to read.
import { BLOCK, blocksIn, isHeading, PRODUCT } from './block.js';
import { type Document, isAtom, isFields, membersOf } from './document.js';

/** A line for each value, indented by its depth. */
function fieldLines(document: Document): string[] {
  if (isAtom(document)) return [String(document)];
  return membersOf(document).flatMap(([label, members]) =>
    members.flatMap((member) =>
      isAtom(member) ? [`${label}: ${member}`] : [`${label}:`, ...fieldLines(member).map((line) => `  ${line}`)],
    ),
  );
}

/**
 * Formats a document for people. Blocks are written as paragraphs, with `#` before a heading and each link on a line
 * under its block. Any other document is written as a line for each value.
 */
export function formatPlainText(document: Document): string {
  const [only, ...more] = isFields(document) ? Object.entries(document) : [];
  if (only?.[0] === PRODUCT && !more.length) return fieldLines(only[1]).join('\n');
  if (only?.[0] !== BLOCK || more.length) return fieldLines(document).join('\n');
  const blocks = blocksIn(document);
  const paragraphs = blocks.map((block, i) => {
    const line = isHeading(block, blocks[i + 1]) ? `# ${block.text}` : block.text;
    return [line, ...block.links.map((link) => `  <${link}>`)].join('\n');
  });
  return paragraphs.join('\n\n');
}
