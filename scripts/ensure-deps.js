// Installs the locked dependencies when they are missing or stale, so that `npm start` and `npm test` work in a fresh clone.
import { execSync } from 'node:child_process';
import { statSync } from 'node:fs';

const modified = (path) => statSync(path, { throwIfNoEntry: false })?.mtimeMs ?? 0;

if (modified('node_modules/.package-lock.json') < modified('package-lock.json')) {
  // A global install passes its flag down, and `npm pack` keeps standard output for the tarball's name.
  execSync('npm ci --include=dev --global=false --no-audit --no-fund', { stdio: ['inherit', 2, 2] });
}
