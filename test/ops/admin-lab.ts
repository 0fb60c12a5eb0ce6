import { once } from 'node:events';
import { readdirSync, readFileSync } from 'node:fs';
import { request } from 'node:http';
import { join } from 'node:path';
import { text } from 'node:stream/consumers';
import { startLab } from '../support/lab.js';

export const ADMIN = { listen: '127.0.0.1:0' };

/** A lab whose node has a real admin port. */
export async function startAdminLab(config = {}, parties = {}) {
  return withApi(await startLab({ ...config, admin: { ...ADMIN, ...config.admin } }, parties));
}

/** Adds `ask` for a whole reply, `get` and `post` for its body, and `metric` for one sample's value. */
export function withApi(lab) {
  lab.ask = async (path, { body, ...options } = {}) => {
    const sent = request({ ...lab.server.addresses.admin, path, agent: false, ...options }).end(body);
    const [response] = await once(sent, 'response');
    const { statusCode: status, headers } = response;
    const content = await text(response);
    return { status, headers, body: /json/.test(headers['content-type']) ? JSON.parse(content) : content };
  };
  lab.get = async (path) => (await lab.ask(path)).body;
  lab.post = async (path, body) => (await lab.ask(path, { method: 'POST', body: JSON.stringify(body) })).body;
  lab.metric = async (name) => {
    const line = (await lab.get('/metrics')).split('\n').find((each) => each.startsWith(`${name} `));
    return line && Number(line.split(' ').at(-1));
  };
  return lab;
}

/** Every line of a folder's record files, in order. */
export function recordsIn(folder) {
  const files = readdirSync(folder).filter((name) => name.endsWith('.jsonl'));
  const lines = files.sort().flatMap((name) => readFileSync(join(folder, name), 'utf8').split('\n'));
  return lines.filter(Boolean).map((line) => JSON.parse(line));
}
