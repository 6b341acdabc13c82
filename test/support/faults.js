import fs from 'node:fs';
import { syncBuiltinESMExports } from 'node:module';

const OPERATIONS = [
  [fs, ['mkdirSync', 'openSync', 'writeFileSync', 'fchmodSync', 'fsync', 'renameSync', 'rmSync', 'unlinkSync']],
  [fs.promises, ['rename', 'rm']],
];

/**
 * Does the work while its nth file operation fails as on a full disk, a write halfway through; with `stop`, so does every
 * later one, as if the process had died. Resolves to whether it came to that operation.
 */
export async function withFault(n, { stop }, work) {
  let count = 0;
  const restorers = OPERATIONS.flatMap(([owner, names]) =>
    names.map((name) => {
      const real = owner[name];
      owner[name] = (...args) => {
        if (++count < n || (count > n && !stop)) return real(...args);
        if (name === 'writeFileSync' && count === n) real(args[0], args[1].slice(0, args[1].length / 2));
        const full = Object.assign(new Error('ENOSPC: no space left on device'), { code: 'ENOSPC' });
        if (owner === fs) throw full;
        return Promise.reject(full);
      };
      return () => (owner[name] = real);
    }),
  );
  syncBuiltinESMExports();
  await work().catch(() => {});
  for (const restore of restorers) restore();
  syncBuiltinESMExports();
  return count >= n;
}
