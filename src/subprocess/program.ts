// Runs a program that the settings name, for a source or for a destination.
import { type ChildProcessByStdio, spawn } from 'node:child_process';
import type { Socket } from 'node:net';
import type { Readable, Writable } from 'node:stream';
import type { CommandLine } from './command-line.js';

/** How much of the end of a program's messages is kept for the error that reports its failure. */
const MESSAGES_KEPT = 500;
/** The program gets a process group of its own, so that stopping it also stops what it started. */
const IS_GROUPED = process.platform !== 'win32';

export interface ProgramInput {
  /** Its standard input. Without this it gets no pipe, since programs such as `rg` read one in place of their files. */
  readonly input?: string;
  /** Environment variables, beside those of qss itself. */
  readonly variables?: Readonly<Record<string, string>>;
}

export class Program {
  readonly child: ChildProcessByStdio<Writable | null, Readable, Readable>;
  private messages = '';

  constructor(command: CommandLine, dir: string, { input, variables }: ProgramInput = {}) {
    const [program = '', ...args] = [command].flat();
    this.child = spawn(program, args, {
      cwd: dir,
      env: { ...process.env, ...variables },
      shell: typeof command === 'string',
      detached: IS_GROUPED,
      stdio: [input === undefined ? 'ignore' : 'pipe', 'pipe', 'pipe'],
    }) as Program['child'];
    // A program need not read its input. Its exit code alone says whether it worked.
    this.child.stdin?.on('error', () => undefined).end(input);
    this.keepMessagesOf('stderr');
  }

  keepMessagesOf(stream: 'stdout' | 'stderr'): void {
    this.child[stream].setEncoding('utf8').on('data', (text: string) => {
      this.messages = (this.messages + text).slice(-MESSAGES_KEPT);
    });
  }

  /** Throws unless the program, which has ended, exited with the code 0. */
  requireSuccess(): void {
    const { exitCode, signalCode } = this.child;
    if (exitCode === 0) return;
    const ending = signalCode ? `it was stopped by ${signalCode}` : `it exited with code ${exitCode}`;
    throw new Error([ending, this.messages.trim()].filter(Boolean).join(': '));
  }

  /** Lets qss exit while something that the program has started goes on, and still holds its output open. */
  release(): void {
    const { stdin, stdout, stderr } = this.child;
    stdin?.destroy();
    for (const stream of [stdout, stderr]) if (!stream.destroyed) (stream as Socket).unref();
  }

  kill(): void {
    const { pid, stdin, stdout, stderr } = this.child;
    try {
      if (pid) process.kill(IS_GROUPED ? -pid : pid, 'SIGKILL');
    } catch {
      // The process has ended already.
    }
    for (const stream of [stdin, stdout, stderr]) stream?.destroy();
  }
}
