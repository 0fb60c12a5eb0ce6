import { cpSync, existsSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { afterAll, beforeAll, describe, expect, it } from 'vitest';
import { copyCheckout, expectConsole, onFreePorts, root, run, scratch, start } from './support.js';

const { folder, remove } = scratch();
const { version, devDependencies } = JSON.parse(readFileSync(join(root, 'package.json'), 'utf8'));
const INSTALL = 'npm install --no-audit --no-fund --prefer-offline';
afterAll(remove);

const SOURCES = {
  async tarball() {
    const clone = await copyCheckout(folder('packed'));
    const name = (await run(clone, `npm pack --silent --pack-destination ${folder('.')}`)).trim();
    await run(folder('.'), 'rm -r packed');
    return join(folder('.'), name);
  },
  async git() {
    const clone = await copyCheckout(folder('repository'));
    await run(
      clone,
      'git init -q && git add -A && git -c user.name=test -c user.email=test@example.com commit -qm test',
    );
    return `git+file://${clone}`;
  },
};

describe.each(Object.keys(SOURCES))('installed from %s', (source) => {
  let project, iwf;

  beforeAll(async () => {
    project = folder(source);
    iwf = join(project, 'node_modules/.bin/iwf');
    writeFileSync(join(project, 'package.json'), '{ "type": "module" }');
    await run(project, `${INSTALL} ${await SOURCES[source]()}`);
    cpSync(join(project, 'node_modules/h323-sip-iwf/examples/library'), project, { recursive: true });
  });

  it('iwf knows its version', async () => {
    expect(await run(project, `${iwf} --version`)).toBe(`${version}\n`);
  });

  it('iwf writes a starter, checks it, and serves it with the console', async () => {
    await run(project, `${iwf} init && ${iwf} check -c iwf.yaml`);
    const links = readFileSync(join(project, 'iwf.yaml'), 'utf8').match(/file:\S+/g);
    expect(links.map((url) => existsSync(fileURLToPath(url)))).toEqual([true, true]);

    const url = await onFreePorts(join(project, 'iwf.yaml'));
    const node = start(project, [iwf, 'serve', '-c', 'iwf.yaml']);
    await node.says(/"ready"/);
    await expectConsole(url);
    expect(await node.stop()).toBe(0);
  });

  it('the server example carries a call with audio', async () => {
    const callee = start(project, [iwf, 'answer', 'sip:127.0.0.3:0']);
    const [, address] = await callee.says(/answering on sip:(\S+)\n/);
    const server = start(project, [process.execPath, 'server.js', address]);
    const [, port] = await server.says(/H.323 on port (\d+),/);
    await run(project, `${iwf} call h323:555@127.0.0.1:${port} --bind 127.0.0.2 --seconds 1`);
    expect(await server.stop('SIGINT')).toBe(0);
  });

  it('the codec example runs', async () => {
    expect(await run(project, 'node codec.js')).toBe('call 14956: releaseComplete\nthe digit 5 is 6d400135\n');
  });

  it('the cause example runs', async () => {
    expect((await run(project, 'node causes.js')).split('\n')).toEqual([
      "cause 17 becomes 486, by the rfc3398 profile's row for cause 17",
      'cause 34 becomes 486, by causes.toSip of the mapper',
      '404 becomes cause 1',
      '',
    ]);
  });

  if (source === 'tarball')
    it('TypeScript accepts the examples and refuses misuse, and the declarations stand alone', async () => {
      await run(project, `${INSTALL} --save-dev '@types/node@${devDependencies['@types/node']}'`);
      const compile = (files) =>
        run(
          project,
          `${root}node_modules/.bin/tsc --noEmit --strict --checkJs --module nodenext --types node --pretty false ${files}`,
        );
      writeFileSync(
        join(project, 'misuse.ts'),
        `import { causeMapper, RasMessage, startServer, type Value } from 'h323-sip-iwf';
        await startServer({ peers: { a: { protocol: 'iax', address: 'b' } }, routes: [] });
        causeMapper().toSip('busy');
        export const type: Value<typeof RasMessage>['type'] = 'invite';`,
      );
      const { stdout } = await compile('server.js codec.js causes.js misuse.ts').catch((error) => error);
      expect(stdout.match(/^\S+\(\d+/gm), stdout).toEqual(['misuse.ts(2', 'misuse.ts(3', 'misuse.ts(4']);
    });
});

it('the lock file names no registry', () => {
  expect(readFileSync(join(root, 'package-lock.json'), 'utf8')).not.toContain('"resolved"');
});
