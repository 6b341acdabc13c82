/**
 * A file of the installed package. The path holds both for this module and for the bundled command, each two folders
 * deep.
 */
export function inPackage(path: string): URL {
  return new URL(`../../${path}`, import.meta.url);
}
