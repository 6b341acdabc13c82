// Node takes longer to load and compile the command's 400 modules than most commands take to run. So they become one file,
// and a trial run leaves the compiled code beside it, for src/cli/qss.cts to start from. The page is bundled here too.
import { execFile } from 'node:child_process';
import { once } from 'node:events';
import { mkdtempSync, readdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { createServer } from 'node:http';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { promisify } from 'node:util';
import { build } from 'esbuild';

const { bin, dependencies, optionalDependencies } = JSON.parse(readFileSync('package.json', 'utf8'));
/** The packages that most commands load. */
const BUNDLED = ['commander', 'csv-parse', 'lowdb', 'lru-cache', 'node-cron', 'p-queue', 're2js', 'yaml', 'zod'];

function writeLicences(inputs) {
  const packages = new Set(inputs.flatMap((file) => /^.*node_modules\/(@[^/]+\/)?[^/]+/.exec(file)?.[0] ?? []));
  const licence = (folder) =>
    readFileSync(
      join(
        folder,
        readdirSync(folder).find((file) => /^licen[cs]e/i.test(file)),
      ),
      'utf8',
    );
  writeFileSync(
    'dist/bundled-licences.txt',
    [...packages].map((folder) => `${folder}\n\n${licence(folder)}`).join('\n'),
  );
}

async function trialRun() {
  const dir = mkdtempSync(join(tmpdir(), 'qss-build-'));
  const qss = (...args) =>
    promisify(execFile)(process.execPath, [bin.qss, '-C', dir, ...args], {
      env: { ...process.env, QSS_SAVE_COMPILED: '1' },
    });
  let n = 0;
  const server = createServer((_, response) => response.end(JSON.stringify([{ id: 1, n: n++ }])));
  await once(server.listen(0, '127.0.0.1'), 'listening');
  try {
    await qss('init');
    await qss('add', `http://127.0.0.1:${server.address().port}/`);
    for (const command of ['poll', 'poll', 'list']) await qss(command);
  } finally {
    server.close();
    rmSync(dir, { recursive: true });
  }
}

async function bundlePage() {
  const { metafile } = await build({
    entryPoints: ['src/web/main.tsx', 'src/web/style.css', 'src/web/index.html', 'src/web/icon.svg'],
    loader: { '.html': 'copy', '.svg': 'copy' },
    outdir: 'dist/web',
    bundle: true,
    splitting: true,
    minify: true,
    format: 'esm',
    metafile: true,
    logLevel: 'warning',
  });
  return Object.keys(metafile.inputs);
}

export async function bundle() {
  const { metafile, outputFiles } = await build({
    entryPoints: { main: 'dist/main.js', undici: 'node_modules/undici/index.js' },
    outdir: 'dist/cli',
    outExtension: { '.js': '.bundle.cjs' },
    bundle: true,
    minifyWhitespace: true,
    minifySyntax: true,
    lineLimit: 200,
    legalComments: 'none',
    platform: 'node',
    external: Object.keys({ ...dependencies, ...optionalDependencies }).filter((name) => !BUNDLED.includes(name)),
    // The core cannot load a package late by itself, and few commands need this large one.
    alias: { re2js: './dist/cli/late-re2js.cjs' },
    supported: { 'dynamic-import': false },
    define: { 'import.meta.url': 'moduleUrl' },
    banner: { js: '(function (require, module, moduleUrl, __filename) { "use strict";' },
    footer: { js: '})' },
    write: false,
    metafile: true,
    logLevel: 'warning',
  });
  // One character beyond ASCII, in a regular expression, would double the size of the text in memory.
  const ascii = (text) =>
    text.replace(/[\x80-\uffff]/g, (character) => `\\u${character.charCodeAt(0).toString(16).padStart(4, '0')}`);
  for (const { path, text } of outputFiles) writeFileSync(path, ascii(text));
  writeLicences([...Object.keys(metafile.inputs), ...(await bundlePage())]);
  await trialRun().catch((error) => console.error(`The command will start a little more slowly: ${error.message}`));
}
