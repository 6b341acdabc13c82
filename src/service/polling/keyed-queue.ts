import PQueue from 'p-queue';

/** Limits how many tasks run at once under each key, such as a host's name. A key with no tasks takes no memory. */
export class KeyedQueue {
  private readonly queues = new Map<string, PQueue>();

  add<T>(key: string, concurrency: number, task: () => Promise<T>): Promise<T> {
    const queue = this.queues.get(key) ?? new PQueue({ concurrency }).on('idle', () => this.queues.delete(key));
    this.queues.set(key, queue);
    if (queue.concurrency !== concurrency) queue.concurrency = concurrency;
    return queue.add(task);
  }
}
