import { createHash } from 'node:crypto';
import { existsSync } from 'node:fs';
import { hostname } from 'node:os';
import { join } from 'node:path';
import { readSettingsText } from '../../config/file.js';
import { filesIn, subscriptionNameOf } from '../../config/locations.js';
import { CONFIG, type Workspace } from '../../config/workspace.js';
import { RequestError } from '../../oem/errors.js';
import type { Database } from '../../store/postgres/database.js';
import { type FileChange, type SharedFile, SharedFiles } from '../../store/postgres/files.js';
import type { Registry, SettingsInForce } from './registry.js';

/** The hash of a file that has been deleted. */
const GONE = '';

type HashedChange = FileChange & { readonly hash: string };

const asChange = (file: string, text: string | undefined): HashedChange => ({
  file,
  text,
  hash: text === undefined ? GONE : createHash('sha256').update(text).digest('base64url'),
});

function faultOf(read: () => unknown): string | undefined {
  try {
    read();
    return undefined;
  } catch (error) {
    if (error instanceof RequestError) return error.message;
    throw error;
  }
}

/** How the folder's files compare with the database's. */
interface FolderComparison {
  readonly shared: ReadonlyMap<string, SharedFile>;
  /** The files that have changed in the folder since it was last compared. */
  readonly unseen: readonly FileChange[];
  /** The changed files that the database does not have yet. */
  readonly edits: readonly FileChange[];
  /** The database's texts with those edits. A file that cannot be read is left out, and gives its error where it is used. */
  readonly texts: Map<string, string | null>;
  readonly unreadable: readonly string[];
}

/**
 * The files of several machines, kept in PostgreSQL. The latest edit wins, in any folder or through the API. A copy that
 * has merely stayed as it was overwrites nothing.
 */
export class SharedRegistry implements Registry {
  /** Two workers with two versions of a subscription would announce each other's polls as changes. */
  readonly keepsLastGoodVersion = false;
  private readonly files: SharedFiles;
  private revision: number | undefined;
  private hadFiles = false;

  constructor(
    private readonly dir: string,
    database: Database,
  ) {
    this.files = new SharedFiles(database, `${hostname()} ${dir}`);
  }

  async isStale(): Promise<boolean> {
    return (await this.files.revision()) !== this.revision;
  }

  async withSharedFiles(workspace: Workspace): Promise<Workspace> {
    return workspace.reopened((await this.compare()).texts);
  }

  publishEdits(workspace: Workspace): Promise<SettingsInForce> {
    return this.reload(workspace, true);
  }

  /** A fault in this folder never keeps the database's versions from being taken up, so all workers run the same ones. */
  async reload(workspace: Workspace, publish: boolean): Promise<SettingsInForce> {
    // The registry counts as stale until the reload has succeeded, so a failed one is tried again.
    if (publish) this.revision = undefined;
    const revision = await this.files.revision();
    this.hadFiles &&= existsSync(join(this.dir, 'subscriptions'));
    if (publish && !this.hadFiles && !filesIn(this.dir).length) await this.files.forgetSeen();
    const { shared, unseen, edits, texts, unreadable } = await this.compare();
    const passedOver = new Map<string, string>();
    let read = workspace.reopened(texts);
    const configFault = faultOf(() => read.settings);
    if (configFault) {
      passedOver.set(CONFIG, configFault);
      for (const [file, text] of workspace.textsOf(undefined)) texts.set(file, text);
      read = workspace.reopened(texts);
    }
    const broken = new Set<string>();
    for (const file of [...unreadable, ...edits.flatMap(({ file, text }) => (text === undefined ? [] : file))]) {
      const fault = faultOf(() => read.subscription(subscriptionNameOf(file)));
      if (fault) broken.add(file);
      const isShared = ['yaml', 'yml'].some((ending) => shared.get(file.replace(/ya?ml$/, ending))?.text !== undefined);
      if (fault && isShared) passedOver.set(subscriptionNameOf(file), fault);
    }
    for (const file of broken)
      if (passedOver.has(subscriptionNameOf(file))) texts.set(file, shared.get(file)?.text ?? null);
    if (publish) {
      await this.files.write(edits.filter(({ file }) => !broken.has(file)));
      await this.files.markSeen(unseen.filter(({ file }) => !broken.has(file)));
      await this.files.markBroken(edits.filter(({ file }) => broken.has(file)));
      this.revision = revision;
    }
    return { workspace: passedOver.size ? workspace.reopened(texts) : read, passedOver };
  }

  write(file: string, text: string | undefined): Promise<void> {
    return this.files.write([{ file, text }]);
  }

  async publish(file: string, text: string): Promise<boolean> {
    if (filesIn(this.dir).length === 1) await this.files.forgetSeen();
    const change = asChange(file, text);
    const created = await this.files.create(change);
    if (created) await this.files.markSeen([change]);
    return created;
  }

  async sharedTexts(): Promise<Map<string, string>> {
    const files = [...(await this.files.all())];
    return new Map(files.flatMap(([file, { text }]) => (text === undefined ? [] : [[file, text] as const])));
  }

  async replaceShared(texts: ReadonlyMap<string, string>): Promise<void> {
    const changes = [...texts].map(([file, text]) => asChange(file, text));
    const others = [...(await this.sharedTexts()).keys()].filter((file) => !texts.has(file));
    await this.files.write([...changes, ...others.map((file) => asChange(file, undefined))]);
    await this.files.markSeen(changes);
  }

  private async compare(): Promise<FolderComparison> {
    const shared = await this.files.all();
    const seen = await this.files.seen();
    const own = new Set(filesIn(this.dir));
    this.hadFiles ||= own.size > 0;
    // A folder that is gone, or is empty from the start, may be a volume that is not mounted, and so deletes nothing.
    const deletable = this.hadFiles && existsSync(join(this.dir, 'subscriptions')) ? seen.keys() : [];
    const unreadable: string[] = [];
    const unseen: HashedChange[] = [];
    for (const file of new Set([...own, ...deletable])) {
      const fault = faultOf(() => {
        const change = asChange(file, own.has(file) ? readSettingsText(this.dir, file) : undefined);
        const { hash, brokenHash, brokenAt } = seen.get(file) ?? {};
        // An edit that could not be passed on must not come back over one that was made after it.
        const superseded = brokenHash === change.hash && brokenAt !== (shared.get(file)?.revision ?? 0);
        if (change.hash !== (hash ?? GONE) && !superseded) unseen.push(change);
      });
      if (fault) unreadable.push(file);
    }
    const edits = unseen.filter(({ file, hash }) => {
      const { hashes = [] } = shared.get(file) ?? {};
      // A folder that is new to the database may hold any earlier version, which is no edit.
      return typeof seen.get(file)?.hash === 'string' ? hash !== hashes[0] : !hashes.includes(hash);
    });
    const texts = new Map<string, string | null>();
    for (const [file, { text }] of shared) texts.set(file, text ?? null);
    for (const { file, text } of edits) texts.set(file, text ?? null);
    for (const file of unreadable) texts.delete(file);
    return { shared, unseen, edits, texts, unreadable };
  }
}
