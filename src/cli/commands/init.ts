import { relative } from 'node:path';
import type { Runtime } from '../../service/runtime.js';
import { initWorkspace } from '../../service/subscriptions/init.js';
import { print } from '../terminal.js';

export function init({ workspace }: Runtime): void {
  const written = initWorkspace(workspace.dir);
  if (!written.length) return print(`${workspace.dir} is a workspace already.`);
  print(`Made a workspace in ${workspace.dir}:\n${written.map((file) => `  ${file}`).join('\n')}`);
  if (!written.includes('subscriptions/menu.csv')) return;
  const folder = relative('.', workspace.dir);
  print(`\nNext: ${folder ? `go there, ` : ''}start "qss run", then change a price in subscriptions/menu.csv.`);
}
