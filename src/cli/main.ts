#!/usr/bin/env node
import { readFileSync } from 'node:fs';
import { Command, CommanderError } from 'commander';
import { ConfigError } from '../config/load.js';
import { BindError } from '../net/network.js';
import { answerCommand } from './answer.js';
import { callCommand } from './call.js';
import { causeCommand } from './cause.js';
import { checkCommand } from './check.js';
import { decodeCommand } from './decode.js';
import { demoCommand } from './demo.js';
import { routeCommand } from './route.js';
import { serveCommand } from './serve.js';
import { UsageError } from './usage-error.js';

const { version } = JSON.parse(readFileSync(new URL('../../../package.json', import.meta.url), 'utf8')) as {
  version: string;
};
const program = new Command('iwf').description('An H.323 to SIP interworking server.').version(version).exitOverride();
for (const command of [
  demoCommand,
  serveCommand,
  checkCommand,
  decodeCommand,
  callCommand,
  answerCommand,
  causeCommand,
  routeCommand,
]) {
  program.addCommand(command().exitOverride());
}

// `iwf decode x | head` is not an error.
process.stdout.on('error', (error: NodeJS.ErrnoException) => {
  if (error.code !== 'EPIPE') throw error;
  process.exit();
});

try {
  await program.parseAsync();
} catch (error) {
  if (error instanceof UsageError || error instanceof ConfigError || error instanceof BindError) {
    process.stderr.write(`${error.message}\n`);
  } else if (!(error instanceof CommanderError)) throw error;
  process.exitCode = error instanceof CommanderError && error.exitCode === 0 ? 0 : 2;
}
