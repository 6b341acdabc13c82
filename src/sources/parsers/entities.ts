// The entities that an XML document declares for itself.
import { WorkError } from '../../oem/errors.js';

const MOST_GROWTH = 10_000_000;
/** The lookahead fixes where each comment ends. Without it, a failure would try every way to join the comments. */
const SUBSET = /^(?:(?=(\s+|<\?[^]*?\?>|<!--[^]*?-->))\1)*<!DOCTYPE(?:[^[>"']|"[^"]*"|'[^']*')*\[/;
const DECLARATIONS =
  /\s+|<!--[^]*?(?:-->|$)|<!ENTITY\s+([^\s%>"']+)\s+(?:"([^"]*)"|'([^']*)')\s*>|<!ENTITY\s+([^\s%>"']+)(?=[\s%>"'])(?:[^>"']|"[^"]*"|'[^']*')*>|<(?:[^>"']|"[^"]*"|'[^']*')*>|%[^\s;]+;/y;
const REFERENCES = /<!\[CDATA\[[^]*?(?:\]\]>|$)|<!--[^]*?(?:-->|$)|&([^\s&;<]+);/g;
const PREDEFINED = /^(lt|gt|amp|quot|apos)$/;

/** The text with its internal entities written out. An external entity is never read: its reference stays, as text. */
export function expandEntities(text: string, warn: (message: string) => void): string {
  const start = text.includes('<!ENTITY') ? SUBSET.exec(text)?.[0].length : undefined;
  if (start === undefined) return text;
  const declared = new Map<string, string | null>();
  let end = start;
  DECLARATIONS.lastIndex = start;
  for (let match = DECLARATIONS.exec(text); match; match = DECLARATIONS.exec(text)) {
    end = DECLARATIONS.lastIndex;
    const name = match[1] ?? match[4];
    if (name && !declared.has(name) && !PREDEFINED.test(name)) declared.set(name, match[2] ?? match[3] ?? null);
  }
  let growth = 0;
  const expand = (part: string, open: readonly string[]): string =>
    part.replace(REFERENCES, (written, name: string | undefined) => {
      if (name === undefined) return written;
      const value = declared.get(name);
      if (value === undefined) return written;
      if (value === null) {
        warn(`the external entity ${written} was not read`);
        return `&amp;${name};`;
      }
      if (open.includes(name) || open.length > 20) throw new WorkError(`not valid XML: ${written} contains itself`);
      growth += value.length + 20;
      if (growth > MOST_GROWTH) throw new WorkError('its entities expand to more than 10 MB');
      // Plain text may stand within an attribute, whose quotes it must not close.
      const safe = value.includes('<') ? value : value.replace(/["']/g, (quote) => `&#${quote.charCodeAt(0)};`);
      return expand(safe, [...open, name]);
    });
  // The declarations are removed but their line ends stay, so that an error further down keeps its line number.
  return text.slice(0, start) + text.slice(start, end).replace(/[^\n]/g, '') + expand(text.slice(end), []);
}
