import { readDocument } from '../../dist/sources/read.js';

export const reading = (content, body = {}, options = {}, pin = undefined) =>
  readDocument(
    { bytes: Buffer.from(content), ...body },
    { maxDepth: 500, maxBytes: 100 * 2 ** 20, lists: [], ...options },
    pin,
  );

export const read = async (content, name, options) => (await reading(content, { name }, options)).document;

/** The second version, read after the first. */
export async function readAfter(first, second, name, options) {
  return (await reading(second, { name }, options, (await reading(first, { name }, options)).pin)).document;
}
