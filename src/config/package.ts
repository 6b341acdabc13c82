/** A file of the installed package. This module and the bundled command lie equally deep in it. */
export function inPackage(path: string): URL {
  return new URL(`../../${path}`, import.meta.url);
}
