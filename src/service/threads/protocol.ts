// What passes between a thread pool and its threads. All of it is plain data.
import { fileOf, type FileTexts } from '../../config/locations.js';
import { ForbiddenError } from '../../config/restriction.js';
import type { Subscription } from '../../config/subscription.js';
import type { Variables, Workspace } from '../../config/workspace.js';
import { causesOf, messageOf, RequestError, WorkError } from '../../oem/errors.js';
import type { Time } from '../../oem/time.js';
import { QueryError } from '../../query/syntax.js';
import type { Body } from '../../sources/body.js';
import { subscriptionsIn } from '../../sources/source.js';
import { StoreError, WriteError } from '../../store/store.js';
import { SourceError } from '../steps/inputs.js';

/** What a thread is started with, to open the same workspace and store as its pool. */
export interface ThreadSetup {
  readonly dir: string;
  readonly location: string;
  readonly variables: Variables;
  /** Shared memory. Once its one number is not 0, the deadline of every task has passed. */
  readonly stopping: Int32Array;
}

export interface TaskRequest {
  readonly task: string;
  /** The subscription that the task concerns. */
  readonly name: string;
  readonly argument: unknown;
  /** The settings to run the task under. Those in the folder may be a broken edit, or lack an unsaved one. */
  readonly texts: FileTexts;
  readonly now: Time;
}

/** The classes of error that callers tell apart, each before any class that it extends. */
const ERROR_CLASSES = {
  forbidden: ForbiddenError,
  request: RequestError,
  store: StoreError,
  write: WriteError,
  source: SourceError,
  work: WorkError,
};
type ErrorKind = keyof typeof ERROR_CLASSES;

type SerializedError =
  | { readonly kind: ErrorKind; readonly message: string }
  | ({ readonly kind: 'query' } & Pick<QueryError, 'text' | 'offset' | 'reason'>);

export type TaskResponse = { readonly warnings: readonly string[] } & (
  { readonly result: unknown; readonly duration: number } | { readonly error: SerializedError }
);

export function serializeError(error: unknown): SerializedError {
  if (error instanceof QueryError)
    return { kind: 'query', text: error.text, offset: error.offset, reason: error.reason };
  // A refused address comes as the cause of a failed fetch, and the API answers by it.
  if (causesOf(error).some((cause) => cause instanceof ForbiddenError))
    return { kind: 'forbidden', message: messageOf(error) };
  const kinds = Object.keys(ERROR_CLASSES) as ErrorKind[];
  return { kind: kinds.find((kind) => error instanceof ERROR_CLASSES[kind]) ?? 'work', message: messageOf(error) };
}

export function deserializeError(error: SerializedError): Error {
  if (error.kind === 'query') return new QueryError(error.text, error.offset, error.reason);
  return new ERROR_CLASSES[error.kind](error.message);
}

/** A `Buffer` crosses between threads as a plain `Uint8Array`. */
export function withBuffer({ bytes, ...body }: Body): Body {
  return { ...body, bytes: Buffer.from(bytes.buffer, bytes.byteOffset, bytes.length) };
}

/** The texts that a thread needs to read a subscription and these followers. Its sources only have to exist. */
export function textsFor(
  workspace: Workspace,
  { name, source }: Subscription,
  followers: readonly Subscription[] = [],
): FileTexts {
  const inputs = subscriptionsIn(source).map((input) => [fileOf(input), ''] as const);
  return new Map([
    ...inputs,
    ...workspace.textsOf(name),
    ...followers.flatMap((follower) => [...workspace.textsOf(follower.name)]),
  ]);
}
