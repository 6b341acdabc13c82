import { mkdirSync, renameSync, rmSync, statSync } from 'node:fs';
import { dirname, join } from 'node:path';
import type { Workspace } from '../../config/workspace.js';
import { writeSynced } from '../../store/disk.js';
import type { Registry, SettingsInForce } from './registry.js';

/** The files of one machine, which shares nothing. */
export class FolderRegistry implements Registry {
  readonly keepsLastGoodVersion = true;

  constructor(private readonly dir: string) {}

  withSharedFiles(workspace: Workspace): Promise<Workspace> {
    return Promise.resolve(workspace);
  }

  publishEdits(workspace: Workspace): Promise<SettingsInForce> {
    return Promise.resolve({ workspace, passedOver: new Map() });
  }

  reload(workspace: Workspace): Promise<SettingsInForce> {
    return Promise.resolve({ workspace: workspace.reopened(), passedOver: new Map() });
  }

  isStale(): Promise<boolean> {
    return Promise.resolve(false);
  }

  async write(file: string, text: string | undefined): Promise<void> {
    const path = join(this.dir, file);
    if (text === undefined) return rmSync(path);
    mkdirSync(dirname(path), { recursive: true });
    await writeSynced(`${path}.new`, text, statSync(path, { throwIfNoEntry: false })?.mode);
    renameSync(`${path}.new`, path);
  }

  publish(): Promise<boolean> {
    return Promise.resolve(true);
  }

  sharedTexts(): Promise<Map<string, string>> {
    return Promise.resolve(new Map<string, string>());
  }

  replaceShared(): Promise<void> {
    return Promise.resolve();
  }
}
