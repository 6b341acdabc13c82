// The subscriptions' files, as the machines share them.
import type { Database } from './database.js';
import { onlyRow } from './only-row.js';

export interface SharedFile {
  /** Undefined once the file has been deleted. */
  readonly text: string | undefined;
  /** The hashes of the file's latest versions that came from any folder, the newest first. */
  readonly hashes: readonly string[];
  /** The revision that last changed the file. */
  readonly revision: number;
}

/** The state of a file in one workspace folder, when that folder was last compared with the database. */
export interface SeenFile {
  /** The hash of the file's last valid version. */
  readonly hash: string | null;
  /** The hash of an invalid edit to the file. */
  readonly brokenHash: string | null;
  /** The revision that the shared file had when the invalid edit was made. */
  readonly brokenAt: number | null;
}

export interface FileChange {
  readonly file: string;
  readonly text: string | undefined;
  readonly hash?: string | undefined;
}

export class SharedFiles {
  private known = { revision: 0, files: new Map<string, SharedFile>() };

  constructor(
    private readonly database: Database,
    /** Identifies this machine's copy of the workspace among the other copies. */
    private readonly folder: string,
  ) {}

  /** A counter that grows with every change to any file. */
  async revision(): Promise<number> {
    return onlyRow(await this.database.query<{ number: number }>('select number from qss.revision')).number;
  }

  /** Every shared file, by name. Only the files that have changed since the last call are fetched. */
  async all(): Promise<ReadonlyMap<string, SharedFile>> {
    // The revision goes back when the database is restored from a backup.
    if ((await this.revision()) < this.known.revision) this.known = { revision: 0, files: new Map() };
    const { known } = this;
    const rows = await this.database.query<{
      file: string;
      content: string | null;
      hashes: string[];
      revision: number;
    }>('select file, content, file_hashes as hashes, revision from qss.subscriptions where revision > $1', [
      known.revision,
    ]);
    for (const { file, content, hashes, revision } of rows) {
      if (revision < (known.files.get(file)?.revision ?? 0)) continue;
      known.files.set(file, { hashes, revision, text: content === null ? undefined : (JSON.parse(content) as string) });
      known.revision = Math.max(known.revision, revision);
    }
    return known.files;
  }

  async seen(): Promise<Map<string, SeenFile>> {
    const rows = await this.database.query<SeenFile & { file: string }>(
      'select file, file_hash as hash, broken_hash as "brokenHash", broken_at as "brokenAt" from qss.folders where folder = $1',
      [this.folder],
    );
    return new Map(rows.map((row) => [row.file, row]));
  }

  /**
   * Stores the changes. A change from a folder has a hash, which is empty for a deletion.
   * A change from the API has no hash.
   */
  async write(changes: readonly FileChange[]): Promise<void> {
    if (changes.length) await this.upsert(changes, 'true');
  }

  /** Stores a new file. Returns false, and writes nothing, if the file exists with another text. */
  async create(change: FileChange): Promise<boolean> {
    return (await this.upsert([change], 'coalesce(s.content = excluded.content, true)')).length > 0;
  }

  private upsert(changes: readonly FileChange[], condition: string): Promise<unknown[]> {
    // The counter's row stays locked until the commit, so revisions appear in their order.
    return this.database.query(
      `with next as (update qss.revision set number = number + 1 returning number)
       insert into qss.subscriptions as s select file, content, array_remove(array[hash], null), number
       from next, unnest($1::text[], $2::text[], $3::text[]) given (file, content, hash)
       on conflict (file) do update set content = excluded.content, revision = excluded.revision,
         file_hashes = (excluded.file_hashes || s.file_hashes)[:100] where ${condition}
       returning true`,
      [
        changes.map(({ file }) => file),
        changes.map(({ text }) => JSON.stringify(text)),
        changes.map(({ hash }) => hash),
      ],
    );
  }

  /** Makes the folder count as new, so that the files that it lacks are not taken to be deleted. */
  async forgetSeen(): Promise<void> {
    await this.database.query("delete from qss.folders where folder = $1 and file_hash <> ''", [this.folder]);
  }

  async markBroken(changes: readonly FileChange[]): Promise<void> {
    if (!changes.length) return;
    await this.database.query(
      `insert into qss.folders as f select $1, file, null, hash, coalesce(revision, 0)
       from unnest($2::text[], $3::text[]) given (file, hash) left join qss.subscriptions using (file) order by 2
       on conflict (folder, file) do update set broken_hash = excluded.broken_hash, broken_at = excluded.broken_at
       where f.broken_hash is distinct from excluded.broken_hash`,
      [this.folder, changes.map(({ file }) => file), changes.map(({ hash }) => hash)],
    );
  }

  async markSeen(changes: readonly FileChange[]): Promise<void> {
    if (!changes.length) return;
    await this.database.query(
      `insert into qss.folders select $1, * from unnest($2::text[], $3::text[]) order by 2
       on conflict (folder, file) do update set file_hash = excluded.file_hash, broken_hash = null, broken_at = null`,
      [this.folder, changes.map(({ file }) => file), changes.map(({ hash }) => hash)],
    );
  }
}
