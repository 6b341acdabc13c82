// Values that are equal only after coercion, which an index must not tell apart.
const VALUES = [1, 2, 3, '1', '1.0', '$2.00', 'x', '', true, 'true', null, '2025-01-02', -1];

/** Versions of a shop with nested lists, whose records change a little, leave and return. */
export function shopVersions(next, { polls, size }) {
  const pick = (list) => list[Math.floor(next() * list.length)];
  const record = (id) => ({ id, price: pick(VALUES), kind: pick(['a', 'b', 'c']), tags: [pick(VALUES), pick(VALUES)] });
  let items = Array.from({ length: size }, (_, id) => record(id));
  return Array.from({ length: polls }, () => {
    const edits = [
      () => Object.assign(pick(items), { price: pick([...VALUES, [1, 2], { _text: 2, '@unit': 'x' }]) }),
      () => Object.assign(pick(items), { price: pick([1, 2, 3]) }),
      () => delete pick(items).price,
      () => pick(items).tags.push(pick(VALUES)),
      () => items.splice(next() * items.length, 1),
      () => items.reverse(),
      () => {
        const id = Math.floor(next() * size * 1.1);
        if (!items.some((item) => item.id === id)) items.push(record(id));
      },
    ];
    for (let n = pick([0, 0, 1, 3, 5]); n > 0 && items.length > 1; n--) pick(edits)();
    items = structuredClone(items);
    return next() < 0.05 ? { closed: true } : { shop: { item: structuredClone(items) } };
  });
}

export const SHOP_KEYS = { keys: { item: 'id' } };
