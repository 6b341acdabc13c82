import { execFile, spawn } from 'node:child_process';
import { basename } from 'node:path';
import { promisify } from 'node:util';
import { codeOf, messageOf, RequestError } from '../oem/errors.js';
import { tooLarge } from './body.js';
import type { PastVersion } from './versions.js';

/** Reads objects through one `git cat-file`, since a process for each object would cost more than the import. */
class Blobs {
  private readonly git;
  private readonly output: AsyncIterator<Buffer, undefined>;
  private buffered: Buffer = Buffer.alloc(0);

  constructor(repo: string) {
    this.git = spawn('git', ['-C', repo, 'cat-file', '--batch'], { stdio: ['pipe', 'pipe', 'ignore'] });
    this.git.stdin.on('error', () => undefined);
    this.output = this.git.stdout[Symbol.asyncIterator]() as AsyncIterator<Buffer, undefined>;
  }

  private async more(): Promise<Buffer> {
    const { value } = await this.output.next();
    if (!value) throw new Error('git stopped before it had given this version');
    return value;
  }

  async read(id: string, maxBytes: number): Promise<Buffer> {
    this.git.stdin.write(`${id}\n`);
    while (!this.buffered.includes('\n')) this.buffered = Buffer.concat([this.buffered, await this.more()]);
    const start = this.buffered.indexOf('\n') + 1;
    const size = Number(this.buffered.toString('latin1', 0, start).split(' ')[2]);
    const firstChunk = this.buffered.subarray(start);
    const chunks = [firstChunk];
    this.buffered = Buffer.alloc(0);
    if (Number.isNaN(size)) throw new Error('the repository lacks its content');
    for (let length = firstChunk.length; length <= size;) {
      const chunk = await this.more();
      length += chunk.length;
      if (size <= maxBytes) chunks.push(chunk);
    }
    if (size > maxBytes) throw tooLarge(maxBytes);
    return Buffer.concat(chunks, size);
  }

  close(): void {
    this.git.kill();
  }
}

/** A file's versions along the first parents of the current branch, through renames, at their commits' times. */
export async function gitVersions(repo: string, path: string): Promise<{ versions: PastVersion[]; close: () => void }> {
  const log = [
    'log',
    '--first-parent',
    '-m',
    '--follow',
    '--raw',
    '--root',
    '--no-abbrev',
    '--no-show-signature',
    '--format=%x01%H %ct',
  ];
  const { stdout } = await promisify(execFile)('git', ['-C', repo, '--literal-pathspecs', ...log, '--', path], {
    maxBuffer: Infinity,
  }).catch((error: unknown) => {
    const cause =
      codeOf(error) === 'ENOENT'
        ? 'git is not installed'
        : messageOf(error)
            .replace(/^.*\n(fatal: )?/, '')
            .trim();
    throw new RequestError(`cannot read the repository ${repo}: ${cause}`);
  });
  const commits = stdout
    .split('\x01')
    .filter((entry) => entry.includes('\n:'))
    .reverse();
  const lastCommit = commits.at(-1);
  if (lastCommit === undefined) throw new RequestError(`no commit of ${repo} has the file ${path}`);
  const newest = lastCommit.slice(lastCommit.lastIndexOf('\t') + 1).trim();
  // git quotes a name that has unusual characters, and such a name cannot be compared with the path.
  if (!newest.startsWith('"') && basename(newest) !== basename(path))
    throw new RequestError(`${path} is a folder; --path takes one file`);
  const blobs = new Blobs(repo);
  const versions = commits.map((entry): PastVersion => {
    const [, commit = '', seconds, blob = ''] = /^(\w+) (\d+)\s+:\d+ \d+ \w+ (\w+)/.exec(entry) ?? [];
    return {
      name: `${path} at ${commit.slice(0, 10)}`,
      at: Number(seconds) * 1000,
      async read(maxBytes) {
        if (/^0+$/.test(blob)) throw new Error('the commit deletes it');
        return { bytes: await blobs.read(blob, maxBytes), name: path };
      },
    };
  });
  return { versions, close: () => blobs.close() };
}
