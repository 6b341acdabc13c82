// The subscription manager: what the API does to subscriptions.
import { createHash } from 'node:crypto';
import { ForbiddenError } from '../../config/restriction.js';
import { revise } from '../../config/revision.js';
import { NAME, NAME_RULE } from '../../config/schema.js';
import { withoutSecrets } from '../../config/secrets.js';
import { fileOf } from '../../config/workspace.js';
import { RequestError } from '../../oem/errors.js';
import type { Daemon } from '../daemon.js';
import { reachOf } from '../reach.js';
import type { Runtime } from '../runtime.js';

export class NotFoundError extends RequestError {}
export class ConflictError extends RequestError {}

export interface Shown {
  /** The file, with its secrets hidden. Nothing if the subscription stands in config/qss.yaml. */
  readonly yaml: string | undefined;
  readonly version: string;
}

const versionOf = (text: string): string => createHash('sha256').update(text).digest('hex').slice(0, 16);

export class Manager {
  constructor(private readonly daemon: Daemon) {}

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

  show(name: string): Shown {
    const text = this.textOf(name);
    const yaml = text === undefined ? undefined : withoutSecrets(text);
    return { yaml, version: versionOf(yaml ?? '') };
  }

  /** The workspace as it would be with this text for the subscription. It throws if that has a fault, or is not allowed. */
  drafted(name: string, yaml: string): { runtime: Runtime; file: string; text: string } {
    if (!NAME.test(name) || name.length > 100)
      throw new RequestError(`"${name.slice(0, 100)}" cannot be a subscription's name: ${NAME_RULE}`);
    const { runtime } = this.daemon;
    const { workspace } = runtime;
    const [file, before] = workspace.has(name)
      ? [workspace.fileOf(name), this.editable(name)]
      : [fileOf(name), undefined];
    const text = revise(file, yaml, before, workspace.settings.http.allow);
    const drafted = workspace.with(file, text);
    drafted.subscription(name);
    return { runtime: { ...runtime, workspace: drafted }, file, text };
  }

  create(name: string, yaml: string): Promise<void> {
    return this.inTurn(async () => {
      const { workspace } = this.daemon.runtime;
      // Some file systems do not tell capitals from small letters.
      if (workspace.names().some((other) => other.toLowerCase() === name.toLowerCase()))
        throw new ConflictError(`there is a subscription "${name}" already`);
      await this.save(name, yaml);
    });
  }

  /** `edit` gets the text as it is shown. With `version`, it is refused if someone else has changed that meanwhile. */
  change(name: string, edit: (yaml: string) => string, version?: string): Promise<void> {
    return this.inTurn(async () => {
      const shown = withoutSecrets(this.editable(name));
      if (version !== undefined && version !== versionOf(shown))
        throw new ConflictError(`"${name}" has been changed since that version`);
      await this.save(name, edit(shown));
    });
  }

  /** Its history stays. */
  remove(name: string): Promise<void> {
    return this.inTurn(async () => {
      const { workspace, registry } = this.daemon.runtime;
      this.editable(name);
      await registry.write(workspace.fileOf(name), undefined);
    });
  }

  private async save(name: string, yaml: string): Promise<void> {
    const { runtime, file, text } = this.drafted(name, yaml);
    const { source } = runtime.workspace.subscription(name);
    // Each poll checks this again. Here it keeps an edit from breaking what worked; a name that does not resolve may yet.
    const url = URL.parse(source.url ?? '');
    await (url &&
      reachOf(
        source.restricted,
        runtime.workspace.settings.http.allow,
      )?.(url).catch((error: unknown) => {
        if (error instanceof ForbiddenError) throw error;
      }));
    await runtime.registry.write(file, text);
  }

  /** One edit at a time, on the settings as they are now. */
  private inTurn(edit: () => Promise<void>): Promise<void> {
    const work = async (): Promise<void> => {
      if (!(await this.daemon.reload()))
        throw new ConflictError('config/qss.yaml has a fault, so no change could take effect; "qss check" shows it');
      await edit();
      await this.daemon.reload();
    };
    return this.daemon.runtime.store.withLock('_settings', 'edit', work);
  }
}
