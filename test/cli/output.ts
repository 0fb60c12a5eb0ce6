import { vi } from 'vitest';

/** Takes what a command prints in this process, and its exit code, until `stop`. */
export function watchOutput() {
  const output = { stdout: '', stderr: '' };
  const spies = Object.keys(output).map((name) =>
    vi.spyOn(process[name], 'write').mockImplementation((text) => Boolean((output[name] += text))),
  );
  return {
    result: () => ({ ...output, code: process.exitCode }),
    stop() {
      process.exitCode = undefined;
      for (const spy of spies) spy.mockRestore();
    },
  };
}
