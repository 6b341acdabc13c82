// Brings dist/ up to date, and installs the dependencies first when they are missing or stale.
import { execFileSync, execSync } from 'node:child_process';
import { createHash } from 'node:crypto';
import { chmodSync, existsSync, readdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';

const GRAMMARS = {
  'oem/grammar.peggy': { start: ['Text'] },
  'moem/specifier.peggy': { start: ['Specifier'] },
  'query/mql/grammar.peggy': { shares: ['query/grammar.peggy', 'moem/specifier.peggy'], start: ['Statement'] },
  'query/evopath/grammar.peggy': { start: ['Statement'] },
  'query/chorel/grammar.peggy': { shares: ['query/grammar.peggy'], start: ['Statement', 'Condition'] },
};

process.chdir(fileURLToPath(new URL('.', import.meta.url)));
const toStderr = { stdio: ['ignore', 2, 2] };
const readJson = (file) => JSON.parse(readFileSync(file, 'utf8'));

function installed() {
  const { dependencies, devDependencies } = readJson('package.json');
  const locked = existsSync('package-lock.json') ? readJson('package-lock.json').packages : {};
  return Object.keys({ ...dependencies, ...devDependencies }).every((name) => {
    const folder = `node_modules/${name}`;
    if (!existsSync(`${folder}/package.json`)) return false;
    return !locked[folder] || locked[folder].version === readJson(`${folder}/package.json`).version;
  });
}

// A global install from git passes its own settings down, which would send the tools elsewhere.
if (!installed()) execSync('npm ci --include=dev --ignore-scripts --global=false --prefix .', toStderr);

const sources = readdirSync('src', { recursive: true })
  .filter((file) => /\.(c?tsx?|peggy|css|html|svg)$/.test(file))
  .sort();
const hash = createHash('sha256');
for (const file of [
  'build.mjs',
  'bundle.mjs',
  'package.json',
  'tsconfig.json',
  ...sources.map((name) => join('src', name)),
]) {
  hash.update(file).update(readFileSync(file));
}
const stamp = hash.digest('hex');

if (!existsSync('dist/.stamp') || readFileSync('dist/.stamp', 'utf8') !== stamp) {
  rmSync('dist', { recursive: true, force: true });
  // Types are `npm run typecheck`'s job; skipping them here makes the first start quick.
  execFileSync(process.execPath, ['node_modules/typescript/bin/tsc', '--noCheck'], toStderr);
  const { default: peggy } = await import('peggy');
  const { transformSync } = await import('esbuild');
  const grammar = (file) => ({ source: file, text: readFileSync(join('src', file), 'utf8') });
  for (const [file, { shares = [], start }] of Object.entries(GRAMMARS)) {
    const options = { output: 'source', format: 'es', allowedStartRules: start };
    // The parsers' long names would be a tenth of all that the command reads at its start.
    const { code } = transformSync(peggy.generate([...shares, file].map(grammar), options), {
      minify: true,
      format: 'esm',
    });
    writeFileSync(join('dist', file.replace(/peggy$/, 'js')), code);
  }
  await (await import('./bundle.mjs')).bundle();
  chmodSync(readJson('package.json').bin.qss, 0o755);
  writeFileSync('dist/.stamp', stamp);
}
