// What a text gives away of its format.

export type Look = 'JSON' | 'XML' | 'HTML';

/** Returns undefined unless the start of the text is plainly JSON, XML or HTML. */
export function lookOf(text: string): Look | undefined {
  const start = text.slice(0, 2000).trimStart();
  if (/^(\{\s*["}]|\[\s*([[{"\]]|(-?\d[\d.eE+-]*|true|false|null)\s*(,|\]\s*$)))/.test(start)) return 'JSON';
  if (!/^<[\p{L}_!?]/u.test(start)) return undefined;
  const first = start.replace(/^(<\?[^>]*>\s*|<!--[^]*?-->\s*)*/, '');
  return /^<(!doctype\s+html|(html|head|body|h1|center|script|meta)[\s>])/i.test(first) ? 'HTML' : 'XML';
}

export function looksTabular(text: string): boolean {
  const lines = text
    .slice(0, 20_000)
    .replace(/"[^"]*"/g, '""')
    .split(/[\r\n]+/)
    .filter(Boolean)
    .slice(0, 10);
  // One line would be the header of a table with nothing in it to watch.
  if (lines.length < 2) return false;
  return [',', ';', '\t'].some((delimiter) => {
    const hasTitle = lines.length > 2 && !lines[0]?.includes(delimiter);
    const [header = '', ...rows] = hasTitle ? lines.slice(1) : lines;
    const width = header.split(delimiter).length;
    // Prose puts a space after its commas, and a script's lines end with their semicolons.
    const hasNames = header.split(delimiter).slice(1).some(Boolean);
    return hasNames && rows.every((row) => row.split(delimiter).length === width) && !header.includes(`${delimiter} `);
  });
}

/** What may stand before an XML document's root. It is matched apart, so that no part of it is tried in a second way. */
const PROLOG = /^(?:\s|<\?[^>]*>|<!--[^]*?-->|<!DOCTYPE[^[>]*(?:\[[^]*?\]\s*)?>)*/;

export function looksLikeFeed(text: string): boolean {
  const start = text.slice(0, 5000);
  return (
    /^<(rss|feed|rdf:RDF)[\s>]/.test(start.replace(PROLOG, '')) ||
    /^\s*\{[^[]*"version"\s*:\s*"https?:\\?\/\\?\/jsonfeed/.test(start)
  );
}

export function looksLikeCalendar(text: string): boolean {
  return /^\s*BEGIN:VCALENDAR\s/i.test(text.slice(0, 2000));
}

export function looksLikeJsonLines(text: string): boolean {
  return /^\s*\{.*\}[ \t]*[\r\n]\s*\{/.test(text.slice(0, 1_000_000));
}
