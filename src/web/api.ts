import { parseJson } from '../oem/json.js';
import type { StatusJson } from '../service/status.js';

export type Parameters = Readonly<Record<string, string | number | boolean | undefined>>;

/** A subscription as the API describes it. It has no `yaml` or `version` if its file is gone. */
export interface Described extends StatusJson {
  readonly yaml?: string;
  readonly version?: string;
  readonly urls: Readonly<Record<string, string>>;
}

export class ApiError extends Error {
  constructor(
    message: string,
    readonly status: number,
    /** For an error in a query: its offset in the text, and its message without the position. */
    readonly offset?: number,
    readonly reason?: string,
  ) {
    super(message);
  }
}

const TOKEN_KEY = 'qss-token';

/** Dispatches the server's own events, `online` and `offline`, and `locked` when the token is missing or wrong. */
export const events = new EventTarget();

export function setToken(token: string): void {
  localStorage.setItem(TOKEN_KEY, token);
}

const authorization = (): Record<string, string> => ({
  authorization: `Bearer ${localStorage.getItem(TOKEN_KEY) ?? ''}`,
});

export async function call<T>(method: string, path: string, body?: unknown, signal?: AbortSignal): Promise<T> {
  const headers = { ...authorization(), ...(body !== undefined && { 'content-type': 'application/json' }) };
  const response = await fetch(`api${path}`, {
    method,
    headers,
    body: body === undefined ? null : JSON.stringify(body),
    signal: signal ?? null,
  }).catch(() => {
    throw new ApiError('qss does not answer. Is it still running?', 0);
  });
  const text = await response.text();
  const isJson = response.headers.get('content-type')?.startsWith('application/json');
  const result: unknown = isJson ? parseJson(text, Infinity) : text;
  if (response.ok) return result as T;
  if (response.status === 401) events.dispatchEvent(new Event('locked'));
  const {
    error = `HTTP ${response.status}`,
    offset,
    reason,
  } = (isJson ? result : {}) as { error?: string; offset?: number; reason?: string };
  throw new ApiError(error, response.status, offset, reason);
}

export function withQuery(path: string, parameters: Parameters): string {
  const query = new URLSearchParams(
    Object.entries(parameters).flatMap(([name, value]) =>
      value === undefined || value === '' ? [] : [[name, String(value)]],
    ),
  );
  return query.size ? `${path}?${query}` : path;
}

async function listenOnce(): Promise<void> {
  // This uses fetch because EventSource cannot send the token in a header.
  const response = await fetch('api/events', { headers: authorization() });
  if (!response.ok || !response.body) return;
  events.dispatchEvent(new Event('online'));
  const reader = response.body.pipeThrough(new TextDecoderStream()).getReader();
  let unfinished = '';
  for (let read = await reader.read(); !read.done; read = await reader.read()) {
    const messages = (unfinished + read.value).split('\n\n');
    unfinished = messages.splice(-1).join('');
    for (const message of messages) {
      const [, name, data = ''] = /^event: (\w+)\ndata: ([^]*)/.exec(message) ?? [];
      if (name) events.dispatchEvent(new CustomEvent(name, { detail: JSON.parse(data) as unknown }));
    }
  }
}

export async function listen(): Promise<never> {
  for (;;) {
    await listenOnce().catch(() => undefined);
    events.dispatchEvent(new Event('offline'));
    await new Promise((resolve) => setTimeout(resolve, 2000));
  }
}
