// Follows the Dockerfile without an engine: each stage is a folder, and this machine's Node stands in for the base image.
import { cpSync, readFileSync, rmSync, statSync } from 'node:fs';
import { basename, join } from 'node:path';
import { afterAll, expect, it } from 'vitest';
import { copyCheckout, expectConsole, onFreePorts, root, run, scratch, start } from './support.js';

const { folder, remove } = scratch();
afterAll(remove);

const linesOf = (file) => readFileSync(join(root, file), 'utf8').match(/^[^#\n].*/gm);

async function build(context) {
  const stages = {};
  let stage;
  const steps = {
    FROM(text) {
      const name = /AS (\w+)/.exec(text)?.[1] ?? 'image';
      const base = folder(name);
      const inside = (words) => words.replace(/(?<=^|[ ="])\/(?=app|etc\/iwf)/g, `${base}/`);
      stage = stages[name] = { name, inside, env: {} };
    },
    WORKDIR: (path) => (stage.cwd = folder(stage.name + path)),
    ENV(text) {
      const [name, value] = stage.inside(text).split('=');
      stage.env[name] = value.replace('$PATH', process.env.PATH);
    },
    COPY(text) {
      const [, from, paths] = /^(?:--from=(\w+) )?(.*)/.exec(text);
      const sources = paths.split(' ');
      const target = join(stage.cwd, sources.pop());
      for (const source of sources.map((path) => (from ? stages[from].inside(path) : join(context, path)))) {
        const to = statSync(source).isFile() && target.endsWith('/') ? join(target, basename(source)) : target;
        cpSync(source, to, { recursive: true, verbatimSymlinks: true, preserveTimestamps: true });
      }
    },
    RUN: (command) => run(stage.cwd, command, stage.env),
    HEALTHCHECK: (text) => (stage.health = stage.inside(text.split(' CMD ')[1])),
    ENTRYPOINT: (text) => (stage.entrypoint = JSON.parse(stage.inside(text))),
    CMD: (text) => (stage.command = JSON.parse(stage.inside(text))),
    // These two need an engine.
    USER: () => undefined,
    EXPOSE: () => undefined,
  };
  for (const line of linesOf('Dockerfile')) {
    const [, instruction, text] = /^(\w+) (.*)/.exec(line);
    await steps[instruction](text);
  }
  return stage;
}

it("the Dockerfile's steps give a node that serves the console, and whose health check follows it", async () => {
  const context = await copyCheckout(folder('context'));
  for (const ignored of linesOf('.dockerignore')) rmSync(join(context, ignored), { recursive: true, force: true });
  const { cwd, env, entrypoint, command, health } = await build(context);
  rmSync(folder('build'), { recursive: true });

  const file = join(folder('image/etc/iwf'), 'iwf.yaml');
  await run(cwd, `iwf init ${file}`, env);
  const url = await onFreePorts(file);
  const node = start(cwd, [...entrypoint, ...command], env);
  await node.says(/"ready"/);
  await run(cwd, health, env);
  await expectConsole(url);

  expect(await node.stop()).toBe(0);
  await expect(run(cwd, health, env)).rejects.toMatchObject({ code: 1 });
});
