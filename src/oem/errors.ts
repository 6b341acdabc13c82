/** A failure that its message explains in full, so that it is shown without a stack trace. */
export abstract class QssError extends Error {
  override readonly name = this.constructor.name;
}

/** The request is wrong: its usage, a setting, a query or a history file. */
export class RequestError extends QssError {}

/** The request was valid, but the work failed because of a source, the store or a limit. */
export class WorkError extends QssError {}

export function messageOf(error: unknown): string {
  // A connection tried on several addresses fails with an empty message.
  if (error instanceof AggregateError && !error.message) return messageOf(error.errors[0]);
  return error instanceof Error ? error.message : String(error);
}

/** The code of a system error, such as ENOENT. */
export function codeOf(error: unknown): unknown {
  return error instanceof Error && 'code' in error ? error.code : undefined;
}

export const isStackOverflow = (error: unknown): boolean =>
  error instanceof RangeError && error.message.includes('call stack');

/** An error, the error that caused it, and so on. */
export function causesOf(error: unknown): unknown[] {
  return error instanceof Error && error.cause ? [error, ...causesOf(error.cause)] : [error];
}
