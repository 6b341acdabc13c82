/** A file within an archive. */
export interface ArchivedFile {
  readonly name: string;
  /** The size once unpacked. Reading fails if the archive has understated it. */
  readonly size: number;
  read(): Promise<Buffer>;
}
