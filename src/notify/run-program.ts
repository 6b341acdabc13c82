import { once } from 'node:events';
import { setTimeout as sleep } from 'node:timers/promises';
import { codeOf, messageOf } from '../oem/errors.js';
import { formatDuration } from '../oem/time.js';
import { type CommandLine, describeCommand } from '../subprocess/command-line.js';
import { Program, type ProgramInput } from '../subprocess/program.js';
import type { SendContext } from './channel.js';
import { withoutPiecesOf } from './echo.js';
import { DeliveryError } from './message.js';

export interface ProgramCall extends Required<ProgramInput> {
  readonly command: CommandLine;
}

/** How long a program's last messages may take to arrive after it has exited, in milliseconds. */
const OUTPUT_WAIT = 200;

/** Hands a message to a program on its standard input. The exit code 0 accepts it. */
export async function runProgram(
  { command, input, variables }: ProgramCall,
  { dir, timeout }: Pick<SendContext, 'dir' | 'timeout'>,
): Promise<void> {
  const program = new Program(command, dir, { input, variables });
  const { child } = program;
  program.keepMessagesOf('stdout');
  const signal = AbortSignal.timeout(timeout);
  try {
    const closed = new Promise((resolve) => child.once('close', resolve));
    await once(child, 'exit', { signal });
    // Whatever the program has left running in the background may hold its output open, and must not delay the outbox.
    await Promise.race([closed, sleep(OUTPUT_WAIT)]);
    program.requireSuccess();
    program.release();
  } catch (error) {
    program.kill();
    if (codeOf(error) === 'ENOENT') throw new DeliveryError(`cannot find the program of "${describeCommand(command)}"`);
    if (signal.aborted) throw new DeliveryError(`it did not end within ${formatDuration(timeout)}`);
    // A program such as curl may repeat an address from its command line, or pass on a server's echo of it.
    const paths = [command].flat().flatMap((part) => part.match(/(?<=https?:\/\/[^\s/]*\/)[^\s'"]+/g) ?? []);
    throw new DeliveryError(paths.length ? withoutPiecesOf(messageOf(error), paths) : messageOf(error));
  }
}
