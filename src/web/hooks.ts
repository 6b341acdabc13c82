import { useCallback, useEffect, useRef, useState } from 'preact/hooks';
import { type ApiError, call, events, type Parameters, withQuery } from './api.js';

export interface LoadState<T> {
  /** The latest response. It stays while the next request is loading. */
  readonly data: T | undefined;
  readonly error: ApiError | undefined;
  readonly loading: boolean;
  readonly reload: () => void;
}

/**
 * Loads data from the API, one request at a time. Requests that are made meanwhile, as when a slider is dragged, wait,
 * and only the latest of them is sent.
 */
export function useLoad<T>(path: string | undefined, parameters: Parameters = {}, body?: unknown): LoadState<T> {
  const [state, setState] = useState<Omit<LoadState<T>, 'reload'>>({
    data: undefined,
    error: undefined,
    loading: true,
  });
  const [round, setRound] = useState(0);
  const work = useRef<{ busy: boolean; next?: (() => Promise<T>) | undefined }>({ busy: false });
  const url = path && withQuery(path, parameters);
  useEffect(() => {
    const { current } = work;
    current.next = url === undefined ? undefined : () => call<T>(body === undefined ? 'GET' : 'POST', url, body);
    const drain = async (): Promise<void> => {
      current.busy = true;
      while (current.next) {
        const request: () => Promise<T> = current.next;
        current.next = undefined;
        setState((last) => ({ ...last, loading: true }));
        await request().then(
          (data) => setState({ data, error: undefined, loading: false }),
          (error: ApiError) => setState((last) => ({ data: last.data, error, loading: false })),
        );
      }
      current.busy = false;
    };
    if (!current.busy) void drain();
  }, [url, JSON.stringify(body), round]);
  return { ...state, reload: useCallback(() => setRound((last) => last + 1), []) };
}

/** Where the shown page of a long list starts. It goes back to the first page when one of `resetBy` changes. */
export function useOffset(resetBy: readonly unknown[]): [offset: number, setOffset: (offset: number) => void] {
  const [offset, setOffset] = useState(0);
  useEffect(() => setOffset(0), resetBy);
  return [offset, setOffset];
}

export interface Action {
  readonly busy: boolean;
  readonly error: ApiError | undefined;
  readonly run: (work: () => Promise<unknown>) => void;
}

/** Tracks a request that the user starts, such as by a button: whether it is running, and its error. */
export function useAction(): Action {
  const [state, setState] = useState<Omit<Action, 'run'>>({ busy: false, error: undefined });
  const run = (work: () => Promise<unknown>): void => {
    setState({ busy: true, error: undefined });
    work().then(
      () => setState({ busy: false, error: undefined }),
      (error: ApiError) => setState({ busy: false, error }),
    );
  };
  return { ...state, run };
}

export function useEvent<T>(target: EventTarget, names: string, listener: (detail: T) => void): void {
  const latest = useRef(listener);
  latest.current = listener;
  useEffect(() => {
    const handle = (event: Event): void => latest.current((event as CustomEvent<T>).detail);
    for (const name of names.split(' ')) target.addEventListener(name, handle);
    return () => names.split(' ').forEach((name) => target.removeEventListener(name, handle));
  }, [names]);
}

/** Reloads after the server's events, at most once a second. */
export function useLive(
  names: string,
  reload: () => void,
  concerns: (detail: { subscription?: string; status?: string }) => boolean = () => true,
): void {
  const timer = useRef<number | undefined>(undefined);
  useEvent<object | undefined>(events, `${names} online`, (detail) => {
    if (detail && !concerns(detail)) return;
    timer.current ??= window.setTimeout(() => {
      timer.current = undefined;
      reload();
    }, 1000);
  });
}

export interface AppAddress {
  readonly steps: readonly string[];
  readonly query: Readonly<Record<string, string | undefined>>;
  /** Changes the query in the browser's address, so that what is on the screen can be linked to. */
  readonly set: (changes: Parameters) => void;
}

export function useAddress(): AppAddress {
  const [hash, setHash] = useState(location.hash);
  useEvent(window, 'hashchange', () => setHash(location.hash));
  const read = (text: string): [string, Record<string, string>] => {
    const [path = '', search] = text.slice(1).split(/\?(.*)/s);
    return [path, Object.fromEntries(new URLSearchParams(search))];
  };
  const [path, query] = read(hash);
  return {
    steps: path.split('/').filter(Boolean),
    query,
    set(changes) {
      const [now, earlier] = read(location.hash);
      history.replaceState(null, '', `#${withQuery(now, { ...earlier, ...changes })}`);
      setHash(location.hash);
    },
  };
}
