// Rewrites iwf.schema.json and the reference in docs/configuration.md from the build.
import { writeFileSync } from 'node:fs';
import { configFiles } from './config-files.js';

for (const { url, text } of await configFiles((path) => import(`../dist/src/${path}`))) writeFileSync(url, text);
