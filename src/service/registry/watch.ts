import { type FSWatcher, watch } from 'node:fs';
import { join } from 'node:path';

/** How long the files must be left alone before they are read, since an editor may save in several steps. */
const DEBOUNCE = 200;
const FOLDERS = ['config', 'subscriptions'];

/**
 * Calls back when the settings may have changed, and gives the function that stops it. The folders are watched, not their
 * files, of which there may be thousands.
 */
export function watchSettings(dir: string, onChange: () => void, warn: (message: string) => void): () => void {
  let watchers: FSWatcher[] = [];
  let timer: NodeJS.Timeout | undefined;
  const close = (): void => watchers.splice(0).forEach((watcher) => watcher.close());
  const changed = (): void => {
    clearTimeout(timer);
    timer = setTimeout(() => {
      // The watchers are opened again, since a folder may have been made or replaced.
      open();
      onChange();
    }, DEBOUNCE);
  };
  function open(): void {
    close();
    watchers = ['', ...FOLDERS].flatMap((folder) => {
      // Kubernetes changes a mounted folder by swapping a link named ..data.
      const matters = (file: string | null): boolean =>
        !file || (folder ? /\.ya?ml$|^\.\./.test(file) : FOLDERS.includes(file));
      try {
        return [watch(join(dir, folder), (_, file) => matters(file) && changed()).on('error', changed)];
      } catch (error) {
        const { code, message } = error as NodeJS.ErrnoException;
        if (code !== 'ENOENT') warn(`cannot watch the settings, so only SIGHUP reloads them: ${message}`);
        return [];
      }
    });
  }
  open();
  return () => {
    clearTimeout(timer);
    close();
  };
}
