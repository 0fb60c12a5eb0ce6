import { readFileSync } from 'node:fs';
import Ajv from 'ajv';
import { describe, expect, it } from 'vitest';
import { parse } from 'yaml';
import { configFiles } from '../../scripts/config-files.js';
import { alternatives, fileShape } from '../../src/config/shape.js';
import { H323_DEFAULTS } from '../../src/h323/settings.js';
import { SIP_DEFAULTS } from '../../src/sip/settings.js';
import { EXAMPLES } from './support.js';

it('iwf.schema.json and docs/configuration.md are those of the code', async () => {
  const load = (path) =>
    import(/* @vite-ignore */ new URL(`../../src/${path.replace(/js$/, 'ts')}`, import.meta.url).href);
  for (const { url, text } of await configFiles(load))
    expect(readFileSync(url, 'utf8') === text, `${url.pathname} is stale; run npm run docs:config`).toBe(true);
});

it('every key has a description', () => {
  const undescribed = (shape, path) =>
    alternatives(shape).flatMap(({ properties = {}, items, additionalProperties }) => [
      ...Object.entries(properties).flatMap(([key, each]) => [
        ...(each.description ? [] : [`${path}.${key}`]),
        ...undescribed(each, `${path}.${key}`),
      ]),
      ...[items, additionalProperties].flatMap((each) => (each ? undescribed(each, `${path}.*`) : [])),
    ]);
  expect(undescribed(fileShape(), '')).toEqual([]);
});

it.each([
  ['h323', H323_DEFAULTS],
  ['sip', SIP_DEFAULTS],
])('the switches of %s peers show the defaults that the node uses', (protocol, defaults) => {
  const kinds = alternatives(fileShape().properties.peers.additionalProperties);
  const { properties } = kinds.find((kind) => kind.properties.protocol.const === protocol);
  expect(Object.fromEntries(Object.keys(defaults).map((key) => [key, properties[key].default]))).toEqual(defaults);
});

describe('by another validator, the shipped schema', () => {
  const validate = new Ajv().compile(
    JSON.parse(readFileSync(new URL('../../iwf.schema.json', import.meta.url), 'utf8')),
  );
  const errors = (text) => (validate(parse(text, { merge: true })), validate.errors);
  const peer = (keys) => `routes: []\npeers: { a: { protocol: sip, address: b, ${keys} } }`;

  it.each(EXAMPLES)('accepts examples/$name', ({ text }) => {
    expect(errors(text)).toBeNull();
  });

  it.each(['user: 0044', "maxCalls: '${CALLS}'", "transport: '${HOW:-udp}'", 'password: { file: a }'])(
    'accepts %s',
    (keys) => expect(errors(peer(keys))).toBeNull(),
  );

  it.each(['fastStart: true', 'maxCalls: 0', 'maxCalls: many', 'transport: sctp'])('refuses %s', (keys) => {
    expect(errors(peer(keys))).not.toBeNull();
  });
});
