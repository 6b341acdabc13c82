import type { FileTexts } from '../config/locations.js';
import { inPackage } from '../config/package.js';
import type { Runtime } from '../service/runtime.js';
import { ThreadPool } from '../service/threads/pool.js';
import type { ArgumentOf, BrowseTask, ResultOf } from './tasks.js';

/** Threads for the API's questions. They are apart from the polls' threads, so that no question holds up a poll. */
export class BrowseThreads {
  private readonly pool: ThreadPool;

  constructor({ workspace, location }: Runtime) {
    this.pool = new ThreadPool({ script: inPackage('dist/browse/thread.js'), size: 2, workspace, location });
  }

  /** Runs a task on a subscription's history, under the settings in `texts`. */
  async run<T extends BrowseTask>(
    request: { readonly task: T; readonly name: string; readonly argument: ArgumentOf<T>; readonly texts: FileTexts },
    context: Pick<Runtime, 'now' | 'warn'>,
  ): Promise<ResultOf<T>> {
    return (await this.pool.run(request, context)).result as ResultOf<T>;
  }

  terminate(): Promise<void> {
    return this.pool.terminate();
  }
}
