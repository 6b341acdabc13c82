import { once } from 'node:events';
import { secret } from '../../schema/descriptor.js';
import { commandLine } from '../../schema/fields.js';
import { type CommandLine, describeCommand } from '../../subprocess/command-line.js';
import { Program } from '../../subprocess/program.js';
import { type Body, collect, type FetchContext } from '../body.js';
import { defineTransport } from '../transport.js';

/** What the command prints is the document. */
async function runCommand(command: CommandLine, { dir, maxBytes, signal }: FetchContext): Promise<Body> {
  const program = new Program(command, dir);
  const { child } = program;
  try {
    const [bytes] = await Promise.all([collect(child.stdout, maxBytes), once(child, 'close', { signal })]);
    program.requireSuccess();
    return { bytes };
  } catch (error) {
    program.kill();
    throw error;
  }
}

export const command = defineTransport({
  settings: { command: secret(commandLine) },
  permission: () => ({ setting: 'command', grantedBy: 'commands', action: 'run a command' }),
  describe: (settings) => `the command \`${describeCommand(settings.command)}\``,
  inWorld: (settings, fill) => ({ command: fill(settings.command) }),
  load: () => (settings, context) => runCommand(settings.command, context),
});
