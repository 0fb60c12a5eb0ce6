import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { ConfigError } from '../../src/config/load.js';

const folder = fileURLToPath(new URL('../../examples', import.meta.url));

/** The examples that configure a node; others are for Prometheus and the like. */
export const EXAMPLES = readdirSync(folder, { recursive: true })
  .filter((name) => name.endsWith('.yaml'))
  .map((name) => ({ name, file: join(folder, name), text: readFileSync(join(folder, name), 'utf8') }));

export function problem(load) {
  try {
    load();
  } catch (error) {
    if (error instanceof ConfigError) return error.message;
    throw error;
  }
  return 'no problem';
}
