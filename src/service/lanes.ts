import PQueue from 'p-queue';

/** A queue for each name, which lasts while it has work. */
export class Lanes {
  private readonly queues = new Map<string, PQueue>();

  run<T>(name: string, concurrency: number, work: () => Promise<T>): Promise<T> {
    if (!this.queues.has(name))
      this.queues.set(
        name,
        new PQueue({ concurrency }).on('idle', () => this.queues.delete(name)),
      );
    const queue = this.queues.get(name)!;
    if (queue.concurrency !== concurrency) queue.concurrency = concurrency;
    return queue.add(work);
  }
}
