import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { type Body, collect, type FetchContext } from '../body.js';
import type { SimpleSource } from '../source.js';

const STDERR_KEPT = 500;

/** A text runs in the shell; a list is a program and its arguments. What it prints is the document. */
export async function fetchCommand({ command }: SimpleSource, { dir, maxBytes, signal }: FetchContext): Promise<Body> {
  const [program = '', ...args] = [command!].flat();
  // In a group of its own, so that stopping it also stops what it started.
  const grouped = process.platform !== 'win32';
  const child = spawn(program, args, {
    cwd: dir,
    shell: typeof command === 'string',
    detached: grouped,
    stdio: ['ignore', 'pipe', 'pipe'],
  });
  let complaint = '';
  child.stderr.setEncoding('utf8').on('data', (text: string) => (complaint = (complaint + text).slice(-STDERR_KEPT)));
  try {
    const [bytes] = await Promise.all([collect(child.stdout, maxBytes), once(child, 'close', { signal })]);
    if (child.exitCode === 0) return { bytes };
    const ending = child.signalCode ? `it was stopped by ${child.signalCode}` : `it exited with code ${child.exitCode}`;
    throw new Error(complaint.trim() ? `${ending}: ${complaint.trim()}` : ending);
  } catch (error) {
    try {
      if (child.pid) process.kill(grouped ? -child.pid : child.pid, 'SIGKILL');
    } catch {
      // It has ended already.
    }
    child.stdout.destroy();
    child.stderr.destroy();
    throw error;
  }
}
