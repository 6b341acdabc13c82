/** A text runs in the shell; a list is a program and its arguments. */
export type CommandLine = string | readonly string[];

/** Names a command by its program alone, since its variables and arguments may hold a password. */
export function describeCommand(command: CommandLine): string {
  const line = [command].flat().join(' ').trim();
  return line.replace(/^(?:\w+=(?:'[^']*'|"[^"]*"|[^\s'"])*\s+)*/, '').replace(/\s[^]*/, ' ...');
}
