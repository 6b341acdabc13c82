/**
 * Returns a function that runs each key's loader only once, because importing a module takes time even when it is
 * already loaded.
 */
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
