import { finishStreams } from './standard-streams.js';

/** How long a file operation that is left over may still take. */
const LINGER_MS = 2000;
const FILE_OPERATION = /^(FSReq|CloseReq|FileHandle)/;

/**
 * Ends a command that carried calls. Node joins its threads even in `process.exit`, so while one waits for a disk that
 * hangs, only a signal ends the process: SIGTERM, which supervisors take for a clean stop, or SIGKILL for a failure.
 */
export async function finishProcess(): Promise<void> {
  if (!(await finishStreams())) return;
  setInterval(() => {
    if (!process.getActiveResourcesInfo().some((kind) => FILE_OPERATION.test(kind))) return;
    process.removeAllListeners('SIGTERM');
    process.kill(process.pid, process.exitCode ? 'SIGKILL' : 'SIGTERM');
  }, LINGER_MS).unref();
}
