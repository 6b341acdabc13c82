import { mkdirSync, readFileSync, writeFileSync } from 'node:fs';
import { homedir } from 'node:os';
import { dirname, join } from 'node:path';
import { createInterface } from 'node:readline';
import { print } from './terminal.js';

export interface PromptOptions {
  readonly title: string;
  /** What Tab completes. */
  readonly words: readonly string[];
  /** Whether the text breaks off before its end, so that the next line continues it. */
  readonly unfinished: (text: string) => boolean;
}

const HISTORY_SIZE = 500;
const HELP =
  'Type a query, such as: select X from db.% X limit 5\nTab completes a label, \\ continues a line, and Ctrl-D leaves.\n';

function historyFile(): string {
  return join(process.env.XDG_STATE_HOME || join(homedir(), '.local', 'state'), 'qss', 'query-history');
}

function recall(): string[] {
  try {
    return readFileSync(historyFile(), 'utf8').split('\n').filter(Boolean);
  } catch {
    return [];
  }
}

function remember(lines: readonly string[]): void {
  try {
    mkdirSync(dirname(historyFile()), { recursive: true });
    writeFileSync(historyFile(), `${lines.join('\n')}\n`, { mode: 0o600 });
  } catch {
    // The prompt works without a history.
  }
}

/** The queries that are typed at a terminal. Each ends with the first line that completes it. */
async function* typed({ title, words, unfinished }: PromptOptions): AsyncGenerator<string> {
  const completer = (line: string): [string[], string] => {
    const [start = ''] = /[\p{L}\p{N}_@&-]*$/u.exec(line) ?? [];
    return [words.filter((word) => word.startsWith(start)), start];
  };
  const terminal = createInterface({
    input: process.stdin,
    output: process.stderr,
    history: recall(),
    historySize: HISTORY_SIZE,
    completer,
  });
  let text = '';
  let open = true;
  const prompt = (): void => {
    terminal.setPrompt(text ? `${'…'.padStart(title.length)}> ` : `${title}> `);
    if (open) terminal.prompt();
  };
  terminal.on('history', remember).on('close', () => (open = false));
  terminal.on('SIGINT', () => {
    if (!text && !terminal.line) return terminal.close();
    text = '';
    terminal.write(null, { ctrl: true, name: 'e' });
    terminal.write(null, { ctrl: true, name: 'u' });
    prompt();
  });
  process.stderr.write(HELP);
  prompt();
  for await (const line of terminal) {
    if (!text && /^\s*(exit|quit|\\q)\s*$/.test(line)) break;
    const asksHelp = !text && /^\s*(help|\?)\s*$/.test(line);
    if (asksHelp) process.stderr.write(HELP);
    else text += `${line.replace(/\\$/, '')}\n`;
    if (!text.trim() || !line.trim() || !(line.endsWith('\\') || unfinished(text))) {
      if (text.trim()) yield text.trimEnd();
      text = '';
    }
    prompt();
  }
  terminal.close();
  print();
}

/** The queries on standard input. One ends at a semicolon, or where it is complete and the next one begins. */
async function* piped({ unfinished }: PromptOptions): AsyncGenerator<string> {
  let text = '';
  const holdsQuery = (): boolean => /^\s*(?!--)\S/m.test(text);
  for await (const line of createInterface({ input: process.stdin, crlfDelay: Infinity })) {
    if (holdsQuery() && (/;\s*$/.test(text) || (/^\s*(select|define)\b/i.test(line) && !unfinished(text)))) {
      yield text.trimEnd();
      text = '';
    }
    text += `${line.replace(/^\ufeff/, '')}\n`;
  }
  if (holdsQuery()) yield text.trimEnd();
}

export function readQueries(options: PromptOptions): AsyncGenerator<string> {
  return process.stdin.isTTY ? typed(options) : piped(options);
}
