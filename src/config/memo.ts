import { LRUCache } from 'lru-cache';

/** Caches a parser's results. Many subscriptions have the same schedule or query, and a parsed one never changes. */
export function memoized<T extends object>(parse: (text: string) => T): (text: string) => T {
  const cache = new LRUCache<string, T>({ max: 500, memoMethod: (text) => parse(text) });
  return (text) => cache.memo(text);
}
