import { setFlagsFromString } from 'node:v8';
import { messageOf } from '../../oem/errors.js';
import { Daemon, type Serve } from '../../service/daemon.js';
import type { Runtime } from '../../service/runtime.js';
import { createLogger, loggingObserver, type LogOptions } from '../logger.js';

export interface RunFlags extends LogOptions {
  readonly port?: number | undefined;
}

export async function run(runtime: Runtime, serve: Serve, { port, ...options }: RunFlags): Promise<void> {
  // By default, on a large machine, V8 lets the heap grow to four times what is alive.
  setFlagsFromString('--heap-growing-percent=50');
  const stopped = new Promise((resolve) => {
    // A second signal meets no listener, and ends the process at once.
    for (const signal of ['SIGINT', 'SIGTERM']) process.once(signal, resolve);
  });
  const current = (): Runtime => daemon.runtime;
  const logger = createLogger(current, options);
  const daemon = new Daemon({ ...runtime, warn: (message) => logger.warn(message) }, loggingObserver(logger, current));
  process.on('SIGHUP', () => void daemon.reload());
  await daemon.start();
  // Polling matters more than the web app, so it goes on if that cannot be served.
  const site = runtime.workspace.settings.http.enabled
    ? await serve(daemon, port).catch((error: unknown) =>
        logger.error(`there is no page and no API: ${messageOf(error)}`),
      )
    : undefined;
  // The token is logged only when it is new or the log is a terminal, since a log file may be read by others.
  if (site)
    logger.info(
      site.tokenIsNew || process.stdout.isTTY
        ? `the page is at ${site.url}#token=${site.token}`
        : `the page is at ${site.url}; its token is in ${site.tokenPlace}`,
    );
  await stopped;
  await Promise.all([site?.close(), daemon.stop()]);
  await runtime.store.close();
  // A receiver that never answers must not keep the process alive.
  process.exit(0);
}
