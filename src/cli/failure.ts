import { codeOf, messageOf, QssError, RequestError } from '../oem/errors.js';
import { printError } from './terminal.js';

export const FAILED = 1;
export const WRONG_REQUEST = 2;

export function setExitCode(code: number): void {
  process.exitCode = Math.max(Number(process.exitCode ?? 0), code);
}

/** Reports an error and sets the exit code. Only a fault in qss itself shows a stack trace. */
export function reportFailure(error: unknown, subject?: string): void {
  const explained = error instanceof QssError || typeof codeOf(error) === 'string' || !(error instanceof Error);
  printError(
    `${subject ? `${subject}: ` : ''}${explained ? messageOf(error) : `this is a bug in qss: ${error.stack}`}`,
  );
  setExitCode(error instanceof RequestError ? WRONG_REQUEST : FAILED);
}
