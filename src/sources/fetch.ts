import { codeOf, messageOf, WorkError } from '../oem/errors.js';
import { lazily } from '../oem/lazy.js';
import { formatDuration } from '../oem/time.js';
import type { FetchContext, Fetched } from './body.js';
import { describeSource, type SimpleSource } from './source.js';

type Transport = (source: SimpleSource, context: FetchContext) => Promise<Fetched>;

// The first whose key is set is taken. Each is loaded when first used, which keeps the command quick to start.
const TRANSPORTS = {
  render: async () => (await import('./transports/browser.js')).fetchRendered,
  url: async () => (await import('./transports/url.js')).fetchUrl,
  file: async () => (await import('./transports/file.js')).fetchFile,
  command: async () => (await import('./transports/command.js')).fetchCommand,
  sql: async () => (await import('./transports/sql.js')).fetchSql,
  subscription: () => Promise.resolve<Transport>(({ subscription }, { snapshotOf }) => snapshotOf!(subscription!)),
} as const satisfies Partial<Record<keyof SimpleSource, () => Promise<Transport>>>;

const transportOf = lazily((key: keyof typeof TRANSPORTS): (() => Promise<Transport>) => TRANSPORTS[key]);

const CAUSES: Readonly<Record<string, string>> = {
  ENOENT: 'there is no such file',
  EISDIR: 'it is a folder',
  EACCES: 'permission denied',
  ECONNREFUSED: 'the connection was refused',
  ENOTFOUND: 'the host name was not found',
  EAI_AGAIN: 'the host name could not be looked up',
  DEPTH_ZERO_SELF_SIGNED_CERT: 'its certificate is self-signed; NODE_EXTRA_CA_CERTS or source.verifyTls can allow it',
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
  /** Runs the fetch once its host has room for it. */
  readonly inTurn?: <T>(host: string, fetch: () => Promise<T>) => Promise<T>;
}

async function fetchNow(source: SimpleSource, { signal, ...options }: FetchOptions): Promise<Fetched> {
  const timeout = source.timeout ?? options.timeout;
  const controller = new AbortController();
  const abort = (): void => controller.abort();
  const timer = setTimeout(abort, timeout);
  signal?.addEventListener('abort', abort);
  try {
    signal?.throwIfAborted();
    const transport = (Object.keys(TRANSPORTS) as (keyof typeof TRANSPORTS)[]).find((key) => source[key])!;
    return await (
      await transportOf(transport)
    )(source, { ...options, signal: controller.signal });
  } catch (error) {
    signal?.throwIfAborted();
    const cause = controller.signal.aborted
      ? `it took longer than ${formatDuration(timeout)} (${source.timeout ? 'source.timeout' : 'limits.fetchTime'})`
      : causeOf(error);
    throw new WorkError(`cannot read ${describeSource(source)}: ${cause}`, { cause: error });
  } finally {
    clearTimeout(timer);
    signal?.removeEventListener('abort', abort);
  }
}

/** One request, with its retries. The wait for its turn does not count against its time. */
export function fetchSource(source: SimpleSource, options: FetchOptions): Promise<Fetched> {
  const fetch = (): Promise<Fetched> => fetchNow(source, options);
  return source.url && options.inTurn ? options.inTurn(new URL(source.url).host, fetch) : fetch();
}
