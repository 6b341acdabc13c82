import { secret, visible } from '../../schema/descriptor.js';
import { commandLine, timeLimit } from '../../schema/fields.js';
import { type CommandLine, describeCommand } from '../../subprocess/command-line.js';
import { defineChannel } from '../channel.js';
import { jsonBody } from '../json-body.js';

export const command = defineChannel({
  settings: { command: secret(commandLine), timeout: visible(timeLimit.optional()) },
  permission: () => ({ setting: 'command', grantedBy: 'nothing', action: 'send its alerts to a command' }),
  describe: (written) => describeCommand(written.command as CommandLine),
  async load() {
    const { runProgram } = await import('../run-program.js');
    return ({ command: line, template, timeout }, { id, message }, context) =>
      runProgram(
        {
          command: line,
          input: `${jsonBody(message, template, context.timezone)}\n`,
          variables: { QSS_MESSAGE_ID: id },
        },
        { ...context, timeout: timeout ?? context.timeout },
      );
  },
});
