/** A table of loaders, each of which runs once. Importing a module again is not free, even when it is loaded. */
export function lazily<K extends string, T>(loaderOf: (key: K) => () => Promise<T>): (key: K) => Promise<T> {
  const loaded = new Map<K, Promise<T>>();
  return (key) => {
    let loading = loaded.get(key);
    if (!loading) {
      loading = loaderOf(key)();
      loaded.set(key, loading);
    }
    return loading;
  };
}
