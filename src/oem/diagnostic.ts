const EXCERPT_WIDTH = 100;

function lineAndColumn(text: string, offset: number): { line: number; column: number } {
  const before = text.slice(0, offset);
  const lineStart = Math.max(before.lastIndexOf('\n'), before.lastIndexOf('\r')) + 1;
  return { line: before.split(/\r\n|\n|\r/).length, column: before.length - lineStart + 1 };
}

/** The line that holds `offset`, and under it a caret. */
export function excerpt(text: string, offset: number): string {
  const { column } = lineAndColumn(text, offset);
  const before = Math.min(column - 1, EXCERPT_WIDTH - 30);
  const [line = ''] = text.slice(offset - before, offset - before + EXCERPT_WIDTH).split(/[\r\n]/);
  const lead = before < column - 1 ? '…' : '';
  return `  ${lead}${line.replace(/\p{Cc}/gu, ' ')}\n  ${' '.repeat(lead.length + before)}^`;
}

/** A message as a compiler gives it: `LINE:COLUMN: message`, the line, a caret. */
export function diagnostic(text: string, offset: number, message: string): string {
  const { line, column } = lineAndColumn(text, offset);
  return `${line}:${column}: ${message}\n${excerpt(text, offset)}`;
}

/** Removes the quoted lines from a message, because a line of the settings may hold a secret. */
export const withoutExcerpts = (message: string): string => message.replace(/\n .*/g, '');

/** Edit distance, where swapping two neighbours is one edit. */
function distance(a: string, b: string): number {
  // The distance between the first i characters of `a` and the first j of `b`.
  const width = b.length + 1;
  const table: number[] = [];
  const between = (i: number, j: number): number => table[i * width + j]!;
  for (let j = 0; j <= b.length; j++) table.push(j);
  for (let i = 1; i <= a.length; i++) {
    table.push(i);
    for (let j = 1; j <= b.length; j++) {
      const isSwap = i > 1 && j > 1 && a[i - 1] === b[j - 2] && a[i - 2] === b[j - 1];
      const swapped = isSwap ? between(i - 2, j - 2) + 1 : Infinity;
      const replaced = between(i - 1, j - 1) + (a[i - 1] === b[j - 1] ? 0 : 1);
      table.push(Math.min(between(i - 1, j) + 1, between(i, j - 1) + 1, replaced, swapped));
    }
  }
  return between(a.length, b.length);
}

/** Returns the known word that `word` is most likely a misspelling of, or undefined if none is close. */
export function nearest(word: string, known: Iterable<string>): string | undefined {
  const typed = word.toLowerCase();
  let best: string | undefined;
  let least = Math.max(1, Math.floor(typed.length / 3)) + 1;
  for (const candidate of known) {
    const lower = candidate.toLowerCase();
    const extended = lower.startsWith(typed) || typed.startsWith(lower);
    const gap = Math.abs(lower.length - typed.length);
    if (gap > Math.max(2, least) && !(typed.length >= 4 && lower.startsWith(typed))) continue;
    const cost = extended && gap > 0 ? Math.min(gap, 1.5) : distance(typed, lower);
    if (cost < least) {
      best = candidate;
      least = cost;
    }
  }
  return best;
}

/** Returns `; did you mean "x"?`, or an empty string if no known word is close. */
export function suggestion(word: string, known: Iterable<string>): string {
  const match = nearest(word, known);
  return match === undefined ? '' : `; did you mean "${match}"?`;
}

type Expectation =
  { type: 'literal'; text: string } | { type: 'other'; description: string } | { type: 'class' | 'end' };

interface GrammarFailure extends Error {
  expected: Expectation[] | null;
  location: { start: { offset: number } };
}

/** Where and why a generated parser refused `text`. Rethrows any other error. */
export function syntaxFault(text: string, error: unknown): { offset: number; message: string } {
  if (error instanceof RangeError) return { offset: 0, message: 'the text is nested too deeply' };
  if (!(error instanceof Error && 'location' in error)) throw error;
  const { expected, location, message } = error as GrammarFailure;
  const { offset } = location.start;
  if (!expected) return { offset, message };
  const names = expected.flatMap((item) => {
    if (item.type === 'literal') return [`"${item.text}"`];
    if (item.type === 'other') return [item.description];
    return item.type === 'end' ? ['the end'] : [];
  });
  const choices = [...new Set(names)];
  const found = /^(?:[\p{L}\p{N}_]+|[^])/u.exec(text.slice(offset))?.[0];
  const keywords = choices.flatMap((choice) => /^"([a-z]{2,})"$/.exec(choice)?.[1] ?? []);
  const hint = found && found.length > 1 ? suggestion(found, keywords) : '';
  const list = choices.length > 1 ? `${choices.slice(0, -1).join(', ')} or ${choices.at(-1)}` : choices[0];
  const unexpected = found === undefined ? 'unexpected end' : `unexpected ${JSON.stringify(found)}`;
  return { offset, message: unexpected + (hint || (list ? `; expected ${list}` : '')) };
}
