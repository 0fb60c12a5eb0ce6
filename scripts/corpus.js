// Runs test/corpus against a folder of third-party captures and conformance messages, which we may not ship.
import { spawnSync } from 'node:child_process';
import { existsSync } from 'node:fs';
import { resolve } from 'node:path';
import process from 'node:process';

const [folder, ...rest] = process.argv.slice(2);
if (!folder || !existsSync(folder)) {
  process.stderr.write('usage: npm run test:corpus -- FOLDER   (docs/testing.md describes its layout)\n');
  process.exit(2);
}
const env = { ...process.env, IWF_CORPUS: resolve(folder) };
const run = spawnSync('vitest', ['run', '--project', 'corpus', ...rest], { stdio: 'inherit', env });
process.exit(run.status ?? 1);
