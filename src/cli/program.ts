import { Command, CommanderError } from 'commander';
import { ConfigError } from '../config/load.js';
import { BindError } from '../net/network.js';
import { VERSION } from '../ops/version.js';
import { callsCommand, clearCommand } from './admin/calls.js';
import { AdminError } from './admin/client.js';
import { disableCommand, drainCommand, enableCommand, reloadCommand } from './admin/controls.js';
import { alarmsCommand, gatekeepersCommand, peersCommand, statusCommand } from './admin/views.js';
import { answerCommand } from './answer.js';
import { callCommand } from './call.js';
import { causeCommand } from './cause.js';
import { cdrCommand } from './cdr.js';
import { checkCommand } from './check.js';
import { decodeCommand } from './decode.js';
import { demoCommand } from './demo.js';
import { finishProcess } from './exit.js';
import { initCommand } from './init.js';
import { printError } from './process.js';
import { routeCommand } from './route.js';
import { serveCommand } from './serve.js';
import { UsageError } from './usage-error.js';

const program = new Command('iwf').description('An H.323 to SIP interworking server.').version(VERSION).exitOverride();
for (const command of [
  demoCommand,
  initCommand,
  serveCommand,
  checkCommand,
  decodeCommand,
  callCommand,
  answerCommand,
  causeCommand,
  routeCommand,
  statusCommand,
  callsCommand,
  peersCommand,
  gatekeepersCommand,
  alarmsCommand,
  clearCommand,
  enableCommand,
  disableCommand,
  reloadCommand,
  drainCommand,
  cdrCommand,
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
  if ([UsageError, ConfigError, BindError, AdminError].some((kind) => error instanceof kind)) {
    printError((error as Error).message);
  } else if (!(error instanceof CommanderError)) throw error;
  process.exitCode = error instanceof CommanderError && error.exitCode === 0 ? 0 : error instanceof AdminError ? 1 : 2;
}
await finishProcess();
