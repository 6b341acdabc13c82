import { createHash } from 'node:crypto';
import { existsSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';

/** Counts the runs of a command that have failed alike, by empty temporary files, for which even a full disk has room. */
export class RunCount {
  private readonly prefix: string;

  constructor(key: string) {
    this.prefix = join(tmpdir(), `qss-failed-${createHash('sha256').update(key).digest('hex').slice(0, 16)}-`);
  }

  get isAnnounced(): boolean {
    return existsSync(`${this.prefix}announced`);
  }

  /** Counts this run, and returns the count, up to `most`. If nothing can be counted, that is `most` at once. */
  add(most: number): number {
    let count = 1;
    while (count < most && existsSync(`${this.prefix}${count}`)) count++;
    return count < most && this.mark(String(count)) ? count : most;
  }

  markAnnounced(): void {
    this.mark('announced');
  }

  private mark(suffix: string): boolean {
    try {
      writeFileSync(this.prefix + suffix, '', { flag: 'wx' });
      return true;
    } catch {
      return false;
    }
  }
}
