import { execFile, spawn } from 'node:child_process';
import { once } from 'node:events';
import { cpSync, existsSync, mkdirSync, mkdtempSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { createServer } from 'node:net';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { promisify } from 'node:util';
import { expect, onTestFinished } from 'vitest';

export const root = fileURLToPath(new URL('../..', import.meta.url));

const SET_BY_RUNNER = /^(npm_(package_.*|lifecycle_.*|command|config_local_prefix)|NODE_ENV|NODE_PATH|INIT_CWD)$/;
/** As in a user's shell: `npm run` adds its settings and the checkout's tools, and vitest its mode. */
const userEnvironment = {
  ...Object.fromEntries(Object.entries(process.env).filter(([name]) => !SET_BY_RUNNER.test(name))),
  PATH: process.env.PATH.split(':')
    .filter((folder) => !folder.includes('node_modules'))
    .join(':'),
};

/** Gives standard output, or rejects with both outputs and the exit code. */
export async function run(cwd, command, env = {}, tries = 4) {
  const options = { cwd, env: { ...userEnvironment, ...env }, maxBuffer: 2 ** 24 };
  try {
    return (await promisify(execFile)('sh', ['-c', command], options)).stdout;
  } catch (error) {
    // A download that broke off says nothing about the package.
    if (tries > 1 && /npm error (network|code E(CONNRESET|TIMEDOUT|50\d))/.test(error.stderr))
      return run(cwd, command, env, tries - 1);
    throw Object.assign(error, { message: `${error.message}${error.stdout}` });
  }
}

/** `says` waits for a pattern on standard output, and `stop` gives the exit code. */
export function start(cwd, [command, ...args], env = {}) {
  const child = spawn(command, args, {
    cwd,
    env: { ...userEnvironment, ...env },
    stdio: ['ignore', 'pipe', 'inherit'],
  });
  onTestFinished(() => void child.kill('SIGKILL'));
  let output = '';
  child.stdout.setEncoding('utf8').on('data', (text) => (output += text));
  const closed = once(child, 'close');
  return {
    async says(pattern) {
      while (!pattern.test(output)) {
        if (await Promise.race([closed, once(child.stdout, 'data').then(() => false)])) expect(output).toMatch(pattern);
      }
      return pattern.exec(output);
    },
    stop: async (signal = 'SIGTERM') => (child.kill(signal), (await closed)[0]),
  };
}

export function scratch() {
  const folder = mkdtempSync(join(tmpdir(), 'iwf-install-'));
  return {
    folder: (name) => (mkdirSync(join(folder, name), { recursive: true }), join(folder, name)),
    remove: () => rmSync(folder, { recursive: true }),
  };
}

/** What a clone would hold if the working tree were committed: no build, and no node_modules. */
export async function copyCheckout(to) {
  const files = (await run(root, 'git ls-files -z --cached --others --exclude-standard')).split('\0');
  for (const file of files) if (file && existsSync(join(root, file))) cpSync(join(root, file), join(to, file));
  return to;
}

/** Moves a file's listeners to free ports, and gives the admin listener's URL. */
export async function onFreePorts(file) {
  const server = createServer().listen(0, '127.0.0.1');
  await once(server, 'listening');
  const { port } = server.address();
  await promisify(server.close.bind(server))();
  const text = readFileSync(file, 'utf8').replace('127.0.0.1:9060', `127.0.0.1:${port}`);
  writeFileSync(file, text.replace(/127\.0\.0\.1:(1720|5060)/g, '127.0.0.1:0'));
  return `http://127.0.0.1:${port}/`;
}

/** Fetches the console's page, what that names, and every module that those import. */
export async function expectConsole(url) {
  const urls = new Set([url]);
  for (const each of urls) {
    const response = await fetch(each);
    expect(response.status, each).toBe(200);
    const links = (await response.text()).matchAll(/(?:src|href)="([\w./-]+\.(?:js|css))"|from '(\.[^']+)'/g);
    for (const [, named, imported] of links) urls.add(new URL(named ?? imported, response.url).href);
  }
  expect([...urls].filter((each) => each.endsWith('.js'))).not.toEqual([]);
}
