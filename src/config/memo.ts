const MOST_REMEMBERED = 500;

/** Many subscriptions have the same schedule or query, and what is parsed never changes, so they share it. */
export function shared<T>(parse: (text: string) => T): (text: string) => T {
  const known = new Map<string, T>();
  return (text) => {
    if (!known.has(text)) {
      if (known.size === MOST_REMEMBERED) known.clear();
      known.set(text, parse(text));
    }
    return known.get(text)!;
  };
}
