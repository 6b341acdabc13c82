// The subscriptions' files, as the machines share them.
import type { Database } from './database.js';

export interface SharedFile {
  /** Nothing once it has been deleted. */
  readonly text: string | undefined;
  /** Of the latest versions that came from any folder, the newest first. */
  readonly hashes: readonly string[];
  /** The one that last changed it. */
  readonly revision: number;
}

/** What a folder held of a file when it last looked. */
export interface SeenFile {
  /** Of its last sound version. */
  readonly hash: string | null;
  /** Of an edit with a fault, and the revision that the shared file had when that was made. */
  readonly brokenHash: string | null;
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
    /** Tells this copy of the workspace from the others. */
    private readonly folder: string,
  ) {}

  /** It grows with every change. */
  async revision(): Promise<number> {
    return (await this.database.query<{ number: number }>('select number from qss.revision'))[0]!.number;
  }

  /** Only those that have changed since the last call are fetched. */
  async all(): Promise<ReadonlyMap<string, SharedFile>> {
    // A database that was restored from a backup has gone back.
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

  /** A change from a folder brings its hash, or for a deletion an empty one. One from the API brings none. */
  async write(changes: readonly FileChange[]): Promise<void> {
    if (changes.length) await this.upsert(changes, 'true');
  }

  /** It is false, and writes nothing, if there is such a file with another text. */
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

  /** The folder counts as new from now on, so the files that it lacks are not taken to be deleted. */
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
