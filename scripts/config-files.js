// The files that are generated from the configuration's zod schema.
import { readFileSync } from 'node:fs';
import { fileURLToPath, URL } from 'node:url';
import { format, resolveConfig } from 'prettier';
import { reference } from './config-markdown.js';

const MARK = '<!-- The rest is written by `npm run docs:config`, from the descriptions in the zod schema. -->';
const VARIABLE = { $ref: '#/definitions/variable' };

/** `load` imports a module of src/ by its path. */
export async function configFiles(load) {
  const shape = (await load('config/shape.js')).fileShape();
  const { TEXT_KEYS } = await load('config/yaml.js');
  const page = new URL('../docs/configuration.md', import.meta.url);
  const [prose] = readFileSync(page, 'utf8').split(MARK);
  const schema = forEditors(shape, TEXT_KEYS);
  return Promise.all([
    formatted(page, `${prose}${MARK}\n\n${reference(shape)}`),
    formatted(
      new URL('../iwf.schema.json', import.meta.url),
      JSON.stringify({
        title: 'The configuration of h323-sip-iwf',
        ...schema,
        properties: {
          $schema: { type: 'string', description: 'Names this schema for editors.' },
          ...schema.properties,
        },
        definitions: { variable: { type: 'string', pattern: '\\$\\{[A-Z_][A-Z0-9_]*(:-[^{}]*)?\\}' } },
      }),
    ),
  ]);
}

async function formatted(url, text) {
  const filepath = fileURLToPath(url);
  return { url, text: await format(text, { ...(await resolveConfig(filepath)), filepath }) };
}

/** Adds what the reader allows beyond the zod schema: digits without quotes as text, and a variable for any value. */
function forEditors(shape, textKeys, key) {
  if (typeof shape !== 'object') return shape;
  const { description, default: fallback, ...rules } = shape;
  const within = (each, name = key) => forEditors(each, textKeys, name);
  const notes = { description, default: fallback };
  if (rules.properties)
    rules.properties = Object.fromEntries(
      Object.entries(rules.properties).map(([name, each]) => [name, within(each, name)]),
    );
  for (const part of ['items', 'additionalProperties']) if (rules[part]) rules[part] = within(rules[part]);
  for (const part of ['anyOf', 'oneOf']) if (rules[part]) rules[part] = rules[part].map((each) => within(each));
  if (rules.type === 'string' && !rules.enum && textKeys.includes(key)) rules.type = ['string', 'number'];
  // Not every validator reads Unicode classes.
  if (/\\[pu]\{/i.test(rules.pattern ?? '')) delete rules.pattern;
  const narrow = rules.enum || rules.pattern || rules.format || ['number', 'integer', 'boolean'].includes(rules.type);
  return narrow ? { ...notes, anyOf: [rules, VARIABLE] } : { ...notes, ...rules };
}
