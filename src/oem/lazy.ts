/** A table of loaders, each of which runs once. Importing a module again is not free, even when it is loaded. */
export function lazily<K extends string, T>(loaderOf: (key: K) => () => Promise<T>): (key: K) => Promise<T> {
  const loaded = new Map<K, Promise<T>>();
  return (key) => loaded.get(key) ?? loaded.set(key, loaderOf(key)()).get(key)!;
}
