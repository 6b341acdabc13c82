// A store's folder is often kept in git, which must take no lock or secret along, and must change no line ends.
import { appendFileSync, existsSync, readFileSync } from 'node:fs';
import { join } from 'node:path';

const GIT_FILES = { '.gitignore': ['.token', 'locks/', '*.new'], '.gitattributes': ['* -text'] };

/** Adds the lines that the folder's files for git lack. */
export function writeGitFiles(root: string): void {
  for (const [name, lines] of Object.entries(GIT_FILES)) {
    const file = join(root, name);
    try {
      const text = existsSync(file) ? readFileSync(file, 'utf8') : '';
      const missing = lines.filter((line) => !text.split(/\r?\n/).includes(line));
      if (missing.length) appendFileSync(file, `${/[^\n]$/.test(text) ? '\n' : ''}${missing.join('\n')}\n`);
    } catch {
      // The store works without these files, and its next write reports a full disk.
    }
  }
}
