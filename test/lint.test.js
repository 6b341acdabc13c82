import { mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import test from 'ava';
import { ESLint } from 'eslint';
import tseslint from 'typescript-eslint';
import { noImportCycle } from '../lint/no-import-cycle.js';

test('the linter refuses a cycle that only types and a dynamic import close', async (t) => {
  const cwd = mkdtempSync(join(tmpdir(), 'qss-lint-'));
  t.teardown(() => rmSync(cwd, { recursive: true }));
  writeFileSync(join(cwd, 'a.ts'), "import type { B } from './b.js';\nimport './leaf.js';\n");
  writeFileSync(join(cwd, 'b.ts'), "export const load = () => import('./a.js');\n");
  writeFileSync(join(cwd, 'leaf.ts'), "import 'node:fs';\n");
  writeFileSync(join(cwd, 'outside.ts'), "import './a.js';\n");
  const overrideConfig = {
    files: ['*.ts'],
    languageOptions: { parser: tseslint.parser },
    plugins: { qss: { rules: { 'no-import-cycle': noImportCycle } } },
    rules: { 'qss/no-import-cycle': 'error' },
  };
  const results = await new ESLint({ cwd, overrideConfigFile: true, overrideConfig }).lintFiles('.');
  t.deepEqual(results.flatMap(({ messages }) => messages.map(({ message }) => message)).sort(), [
    'This import closes a cycle: a.ts → b.ts.',
    'This import closes a cycle: b.ts → a.ts.',
  ]);
});
