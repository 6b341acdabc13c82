import { codeOf, messageOf, WorkError } from '../oem/errors.js';
import { formatDuration } from '../oem/time.js';
import { implementationOf } from '../schema/descriptor.js';
import { type Body, type FetchContext, type Fetched, NOT_MODIFIED, StepError } from './body.js';
import { describeSource, type SimpleSource, transportOf } from './source.js';

const CAUSES: Readonly<Record<string, string>> = {
  ENOENT: 'there is no such file',
  EISDIR: 'it is a folder',
  EACCES: 'permission denied',
  ECONNREFUSED: 'the connection was refused',
  ENOTFOUND: 'the host name was not found',
  EAI_AGAIN: 'the host name could not be looked up',
  DEPTH_ZERO_SELF_SIGNED_CERT: 'its certificate is self-signed; NODE_EXTRA_CA_CERTS or source.verifyTls can allow it',
  UND_ERR_HEADERS_OVERFLOW: 'its headers are larger than 256 KB',
  ECONNRESET: 'the connection was cut',
  UND_ERR_SOCKET: 'the connection was cut before the answer was complete',
  UND_ERR_RES_CONTENT_LENGTH_MISMATCH: 'the connection was cut before the answer was complete',
};

export function causeOf(error: unknown): string {
  return CAUSES[String(codeOf(error))] ?? messageOf(error);
}

export interface FetchOptions extends Omit<FetchContext, 'signal'> {
  readonly timeout: number;
  readonly signal?: AbortSignal | undefined;
  /** Runs a request once fewer than `limits.perHost` are under way to its host. */
  readonly queueByHost?: <T>(host: string, fetch: () => Promise<T>) => Promise<T>;
}

async function fetchWithTimeout(source: SimpleSource, { signal, ...options }: FetchOptions): Promise<Fetched> {
  const timeout = source.timeout ?? options.timeout;
  const controller = new AbortController();
  const abort = (): void => controller.abort();
  const timer = setTimeout(abort, timeout);
  signal?.addEventListener('abort', abort);
  try {
    signal?.throwIfAborted();
    const transport = transportOf(source);
    if (!transport) throw new Error('it has no transport');
    const fetch = await implementationOf(transport);
    return await fetch(source, { ...options, signal: controller.signal });
  } catch (error) {
    signal?.throwIfAborted();
    const place = error instanceof StepError ? `, at ${error.step}` : '';
    const cause = controller.signal.aborted
      ? `it took longer than ${formatDuration(timeout)} (${source.timeout ? 'source.timeout' : 'limits.fetchTime'})${place}`
      : causeOf(error);
    throw new WorkError(`cannot read ${describeSource(source)}: ${cause}`, { cause: error });
  } finally {
    clearTimeout(timer);
    signal?.removeEventListener('abort', abort);
  }
}

/** Makes one request, with its retries. The wait in its host's queue does not count against its timeout. */
export function fetchSource(source: SimpleSource, options: FetchOptions): Promise<Fetched> {
  const fetch = (): Promise<Fetched> => fetchWithTimeout(source, options);
  return source.url && options.queueByHost ? options.queueByHost(new URL(source.url).host, fetch) : fetch();
}

/** Makes a request with no validators, so that the answer is always a body. */
export async function fetchBody(source: SimpleSource, options: FetchOptions): Promise<Body> {
  const fetched = await fetchSource(source, { ...options, validators: undefined });
  if (fetched === NOT_MODIFIED) throw new Error('a transport answered "not modified" to a request with no validators');
  return fetched;
}
