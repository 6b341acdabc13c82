// The subscription manager: what the API does to subscriptions.
import { createHash } from 'node:crypto';
import { addressGuardFor } from '../../config/address-guard.js';
import { fileOf } from '../../config/locations.js';
import { ForbiddenError } from '../../config/restriction.js';
import { revise } from '../../config/revision.js';
import { NAME, NAME_RULE } from '../../config/schema.js';
import { withoutSecrets } from '../../config/secrets.js';
import type { Workspace } from '../../config/workspace.js';
import { RequestError } from '../../oem/errors.js';
import type { StoredHistories } from '../histories/open-history.js';
import { CookieFile } from '../cookie-file.js';
import type { Registry } from '../registry/registry.js';

/** Held while qss itself changes the subscriptions' files, or needs them to stay as they are. */
export const EDIT_LOCK = ['_settings', 'edit'] as const;

export class NotFoundError extends RequestError {}
export class ConflictError extends RequestError {}

export interface ShownFile {
  /** The file's text with its secrets hidden, unless the subscription stands in config/qss.yaml. */
  readonly yaml: string | undefined;
  readonly version: string;
}

const versionOf = (text: string): string => createHash('sha256').update(text).digest('hex').slice(0, 16);

/** The daemon whose subscriptions are managed. */
export interface ManagedDaemon {
  readonly runtime: StoredHistories & { readonly registry: Registry };
  /** Resolves to false if config/qss.yaml has a fault. */
  reload(): Promise<boolean>;
}

export class SubscriptionManager {
  constructor(private readonly daemon: ManagedDaemon) {}

  /** Throws unless there is such a subscription. */
  require(name: string): void {
    const { workspace } = this.daemon.runtime;
    if (!workspace.has(name)) throw new NotFoundError(workspace.unknown(name).message);
  }

  private textOf(name: string): string | undefined {
    const { workspace } = this.daemon.runtime;
    this.require(name);
    const file = workspace.fileOf(name);
    return file.startsWith('subscriptions/') ? workspace.textsOf(name).get(file) : undefined;
  }

  private editable(name: string): string {
    const text = this.textOf(name);
    if (text === undefined) throw new ConflictError(`"${name}" stands in config/qss.yaml, which the API does not edit`);
    return text;
  }

  show(name: string): ShownFile {
    const text = this.textOf(name);
    const yaml = text === undefined ? undefined : withoutSecrets(text);
    return { yaml, version: versionOf(yaml ?? '') };
  }

  /** The workspace as it would be with this text for the subscription. It throws if that has a fault, or is not allowed. */
  draft(name: string, yaml: string): { workspace: Workspace; file: string; text: string } {
    if (!NAME.test(name) || name.length > 100)
      throw new RequestError(`"${name.slice(0, 100)}" cannot be a subscription's name: ${NAME_RULE}`);
    const current = this.daemon.runtime.workspace;
    const exists = current.has(name);
    const file = exists ? current.fileOf(name) : fileOf(name);
    const text = revise(file, yaml, exists ? this.editable(name) : '', current.settings.http.allow);
    const workspace = current.with(file, text);
    // Reading the subscription is what checks it.
    workspace.subscription(name);
    return { workspace, file, text };
  }

  create(name: string, yaml: string): Promise<void> {
    return this.withEditLock(async () => {
      const { workspace } = this.daemon.runtime;
      // Some file systems do not tell capitals from small letters.
      if (workspace.names().some((other) => other.toLowerCase() === name.toLowerCase()))
        throw new ConflictError(`there is a subscription "${name}" already`);
      await this.save(name, yaml);
    });
  }

  /** The text that an edit would give, as it would be shown. Nothing is saved. */
  edited(name: string, edit: (yaml: string) => string): string {
    return edit(withoutSecrets(this.editable(name)));
  }

  /** Edits a subscription's text as it is shown. With `version`, the edit is refused if that text has changed since. */
  change(name: string, edit: (yaml: string) => string, version?: string): Promise<void> {
    return this.withEditLock(async () => {
      const shown = withoutSecrets(this.editable(name));
      if (version !== undefined && version !== versionOf(shown))
        throw new ConflictError(`"${name}" has been changed since that version`);
      await this.save(name, edit(shown));
    });
  }

  /** Deletes a subscription's file. Its history stays. */
  remove(name: string): Promise<void> {
    return this.withEditLock(async () => {
      const { workspace, registry } = this.daemon.runtime;
      this.editable(name);
      const followers = workspace.followerNamesOf(name).filter((follower) => follower !== name);
      if (followers.length)
        throw new ConflictError(
          `the history of "${name}" is used by ${followers.join(', ')}; delete or change that first`,
        );
      await registry.write(workspace.fileOf(name), undefined);
      new CookieFile(workspace.dir, name).remove();
    });
  }

  private async save(name: string, yaml: string): Promise<void> {
    const { workspace, file, text } = this.draft(name, yaml);
    const { source, owner } = workspace.subscription(name);
    const url = owner ? null : URL.parse(source.url ?? '');
    const guard = addressGuardFor(source.restricted, workspace.settings.http.allow);
    try {
      // Each poll checks the address again. Checking it here keeps an edit from breaking a subscription that worked.
      if (url) await guard?.(url);
    } catch (error) {
      // A name that does not resolve now may do so later.
      if (error instanceof ForbiddenError) throw error;
    }
    await this.daemon.runtime.registry.write(file, text);
  }

  /** Runs one edit at a time, on the settings as they are now, and then has the daemon take it up. */
  private withEditLock(edit: () => Promise<void>): Promise<void> {
    const work = async (): Promise<void> => {
      if (!(await this.daemon.reload()))
        throw new ConflictError('config/qss.yaml has a fault, so no change could take effect; "qss check" shows it');
      await edit();
      await this.daemon.reload();
    };
    return this.daemon.runtime.store.withLock(...EDIT_LOCK, work);
  }
}
