// The subscriptions' files, as the machines share them.
import type { Database } from './database.js';

export interface SharedFile {
  /** Nothing once it has been deleted. */
  readonly text: string | undefined;
  /** Of the latest versions that came from any folder, the newest first. */
  readonly hashes: readonly string[];
  /** Of the version that this folder had when it last looked. */
  readonly seen: string | null;
}

export interface FileChange {
  readonly file: string;
  readonly text: string | undefined;
  readonly hash?: string | undefined;
}

export class SharedFiles {
  constructor(
    private readonly database: Database,
    /** Tells this copy of the workspace from the others. */
    private readonly folder: string,
  ) {}

  /** It grows with every change. */
  async revision(): Promise<number> {
    return (await this.database.query<{ number: number }>('select number from qss.revision'))[0]!.number;
  }

  async all(): Promise<Map<string, SharedFile>> {
    const rows = await this.database.query<{
      file: string;
      content: string | null;
      hashes: string[];
      seen: string | null;
    }>(
      `select s.file, content, file_hashes as hashes, f.file_hash as seen
       from qss.subscriptions s left join qss.folders f on f.file = s.file and folder = $1`,
      [this.folder],
    );
    return new Map(
      rows.map(({ file, content, ...hashes }) => [
        file,
        { ...hashes, text: content === null ? undefined : (JSON.parse(content) as string) },
      ]),
    );
  }

  /** A change from a folder brings its hash, or for a deletion an empty one. One from the API brings none. */
  async write(changes: readonly FileChange[]): Promise<void> {
    if (!changes.length) return;
    await this.database.query(
      `with written as (
         insert into qss.subscriptions as s select file, content, array_remove(array[hash], null)
         from unnest($1::text[], $2::text[], $3::text[]) given (file, content, hash) order by 1
         on conflict (file) do update set content = excluded.content, file_hashes = (excluded.file_hashes || s.file_hashes)[:100])
       update qss.revision set number = number + 1`,
      [
        changes.map(({ file }) => file),
        changes.map(({ text }) => JSON.stringify(text)),
        changes.map(({ hash }) => hash),
      ],
    );
  }

  async markSeen(changes: readonly FileChange[]): Promise<void> {
    if (!changes.length) return;
    await this.database.query(
      `insert into qss.folders select $1, * from unnest($2::text[], $3::text[]) order by 2
       on conflict (folder, file) do update set file_hash = excluded.file_hash`,
      [this.folder, changes.map(({ file }) => file), changes.map(({ hash }) => hash)],
    );
  }
}
