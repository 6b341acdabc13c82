// Where the subscriptions' files are kept: in the folder or, for several machines, in the store.
import type { Workspace } from '../../config/workspace.js';

/** The settings as a daemon is to run them. */
export interface SettingsInForce {
  readonly workspace: Workspace;
  /** The faults of this folder's edits that were passed over for an earlier version: by subscription, or config/qss.yaml. */
  readonly passedOver: ReadonlyMap<string, string>;
}

export interface Registry {
  /** Whether a daemon goes on with a subscription's last good version when its current one cannot be read. */
  readonly keepsLastGoodVersion: boolean;
  /** A freshly opened workspace, with the files of other machines added. This folder's edits count, sound or not. */
  withSharedFiles(workspace: Workspace): Promise<Workspace>;
  /**
   * Passes this folder's edits on to the other machines, so that a poll outside a daemon runs the same settings as they
   * do.
   */
  publishEdits(workspace: Workspace): Promise<SettingsInForce>;
  /** Reads all the settings again. With `publish`, the other machines get what has been edited in this folder. */
  reload(workspace: Workspace, publish: boolean): Promise<SettingsInForce>;
  /** Whether another machine has changed a subscription since the last `reload`. */
  isStale(): Promise<boolean>;
  /** Writes a subscription's file, or with no text deletes it. */
  write(file: string, text: string | undefined): Promise<void>;
  /** Passes on one new file of this folder. Resolves to false if another machine has taken its name. */
  publish(file: string, text: string): Promise<boolean>;
  /** The texts of the files that are kept outside the folder, by their paths. */
  sharedTexts(): Promise<Map<string, string>>;
  /** Makes those files the same as the folder's, which are given, after a move to this registry's store. */
  replaceShared(texts: ReadonlyMap<string, string>): Promise<void>;
}
