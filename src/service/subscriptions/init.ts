import { copyFileSync, existsSync, mkdirSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { CONFIG } from '../../config/workspace.js';
import { inPackage } from '../../config/package.js';

/** The package is itself a workspace, and a new one starts as a copy of these files of it. */
const EXAMPLES = ['menu.yaml', 'menu.csv', 'exploited.yaml', 'releases.yaml', 'price-drop.yaml'].map(
  (name) => `subscriptions/${name}`,
);

/** Makes a folder a workspace, and returns the files that it wrote. It overwrites none. */
export function initWorkspace(dir: string): string[] {
  const wanted = existsSync(join(dir, 'subscriptions')) ? [CONFIG] : [CONFIG, ...EXAMPLES];
  const missing = wanted.filter((file) => !existsSync(join(dir, file)));
  for (const file of missing) {
    mkdirSync(dirname(join(dir, file)), { recursive: true });
    copyFileSync(inPackage(file), join(dir, file));
  }
  mkdirSync(join(dir, 'snapshots'), { recursive: true });
  return missing;
}
