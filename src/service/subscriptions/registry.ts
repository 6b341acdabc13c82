// Where the subscriptions' files are kept: in the folder or, for several machines, in the store.
import { mkdirSync, renameSync, rmSync, statSync } from 'node:fs';
import { dirname, join } from 'node:path';
import type { Workspace } from '../../config/workspace.js';
import { writeSynced } from '../../store/disk.js';

export interface InForce {
  readonly workspace: Workspace;
  /** This folder's edits that have a fault, and were passed over: by subscription, or config/qss.yaml. */
  readonly passedOver: ReadonlyMap<string, string>;
}

export interface Registry {
  /** The workspace as it now is, with this folder's edits, sound or not. */
  read(workspace: Workspace): Promise<Workspace>;
  /** The workspace as a daemon runs it. With `publish`, the other machines get what has been edited in this folder. */
  inForce(workspace: Workspace, publish: boolean): Promise<InForce>;
  /** No text deletes the file. */
  write(file: string, text: string | undefined): Promise<void>;
  /** Passes on one new file of this folder. It is false if another machine has taken its name. */
  publish(file: string, text: string): Promise<boolean>;
}

export class FolderRegistry implements Registry {
  constructor(private readonly dir: string) {}

  read(workspace: Workspace): Promise<Workspace> {
    return Promise.resolve(workspace.reopened());
  }

  async inForce(workspace: Workspace): Promise<InForce> {
    return { workspace: await this.read(workspace), passedOver: new Map() };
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
}
