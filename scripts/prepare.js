// Builds for `npm pack` and for an install from a git URL. npm also runs this after `npm ci`, which may have left out
// the compiler, and before every `npx iwf` in a checkout; neither should wait for a build.
import { execSync } from 'node:child_process';
import { env } from 'node:process';

if (!['ci', 'exec'].includes(env.npm_command)) execSync('npm run -s build', { stdio: 'inherit' });
