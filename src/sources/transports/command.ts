import { spawn } from 'node:child_process';
import { once } from 'node:events';
import * as z from 'zod';
import { secret } from '../../schema/descriptor.js';
import { either, text } from '../../schema/fields.js';
import { type Body, collect, type FetchContext } from '../body.js';
import { defineTransport } from '../transport.js';

const STDERR_KEPT = 500;

/** A text runs in the shell; a list is a program and its arguments. What it prints is the document. */
async function runCommand(command: string | readonly string[], { dir, maxBytes, signal }: FetchContext): Promise<Body> {
  const [program = '', ...args] = [command].flat();
  // The command gets a process group of its own, so that stopping it also stops what it started.
  const grouped = process.platform !== 'win32';
  const child = spawn(program, args, {
    cwd: dir,
    shell: typeof command === 'string',
    detached: grouped,
    stdio: ['ignore', 'pipe', 'pipe'],
  });
  let stderr = '';
  child.stderr.setEncoding('utf8').on('data', (text: string) => (stderr = (stderr + text).slice(-STDERR_KEPT)));
  try {
    const [bytes] = await Promise.all([collect(child.stdout, maxBytes), once(child, 'close', { signal })]);
    if (child.exitCode === 0) return { bytes };
    const ending = child.signalCode ? `it was stopped by ${child.signalCode}` : `it exited with code ${child.exitCode}`;
    throw new Error(stderr.trim() ? `${ending}: ${stderr.trim()}` : ending);
  } catch (error) {
    try {
      if (child.pid) process.kill(grouped ? -child.pid : child.pid, 'SIGKILL');
    } catch {
      // The process has ended already.
    }
    child.stdout.destroy();
    child.stderr.destroy();
    throw error;
  }
}

export const command = defineTransport({
  settings: { command: secret(either(Array.isArray, z.array(text).min(1, 'this is empty'), text)) },
  permission: () => ({ setting: 'command', grantedBy: 'commands', action: 'run a command' }),
  describe(settings) {
    // Only the program is named, since its variables and arguments may hold a password.
    const line = [settings.command].flat().join(' ').trim();
    return `the command \`${line.replace(/^(\w+=\S*\s+)*(\S+)\s[^]*/, '$2 ...')}\``;
  },
  inWorld: (settings, fill) => ({ command: fill(settings.command) }),
  load: () => (settings, context) => runCommand(settings.command, context),
});
