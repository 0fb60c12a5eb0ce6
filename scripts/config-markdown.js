// The reference of every configuration key, as Markdown, from the file's JSON Schema.
import { stringify } from 'yaml';

/** Where a top-level key is explained at length. */
const TOPICS = {
  peers:
    '[routing](routing.md), [SIP](sip.md), [gatekeepers](gatekeepers.md), [media](media.md), [equipment](equipment.md), [services](services.md) and [timers](interworking.md#timers)',
  routes: '[routing](routing.md#routes)',
  serverGroups: '[routing](routing.md#servers-and-groups)',
  redirects: '[routing](routing.md#redirects)',
  dns: '[routing](routing.md#dns)',
  causes: '[causes](causes.md)',
  nat: '[SIP](sip.md#nat)',
  tls: '[SIP](sip.md#tls)',
  relay: '[the relay](relay.md)',
  admin: '[operations](operations.md#the-admin-listener)',
  records: '[operations](operations.md#call-records)',
  redis: '[many nodes](scaling.md#shared-limits)',
};
const TYPES = { string: 'text', boolean: '`true`, `false`', object: 'block' };

const code = (text) => `\`${text}\``;
const alternatives = (shape) => (shape.anyOf ?? shape.oneOf)?.flatMap(alternatives) ?? [shape];
const isNamed = (shape) => typeof shape.additionalProperties === 'object';
/** What a list or a block of freely named entries holds, or else the shape itself. */
const entryOf = (shape) => shape.items ?? (isNamed(shape) ? shape.additionalProperties : shape);
const kindOf = (block) => Object.values(block.properties).find((each) => 'const' in each)?.const;

/** The blocks of keys that may stand here: none for a plain value, and several for a union. */
function blocksOf(shape) {
  const options = alternatives(entryOf(shape));
  return options.every((each) => each.properties) ? options : [];
}

export function reference(file) {
  const entries = Object.entries(file.properties).filter(([, shape]) => blocksOf(shape).length > 0);
  // A block that is one of a union's kinds under another name, such as `gatekeeper`, gets no table of its own.
  const kinds = entries.flatMap(([, shape]) => blocksOf(shape).filter(kindOf));
  const isKind = ({ properties }) =>
    properties && kinds.some((kind) => Object.keys(properties).every((name) => name in kind.properties));
  const sections = entries.filter(([key, shape]) => !(kinds.map(kindOf).includes(key) && isKind(shape)));
  const described = new Map(sections.map(([key, shape]) => [fingerprint(shape), code(key)]));
  const top = Object.entries(file.properties).map(([key, shape]) => {
    const cells = row(key, shape, file);
    return sections.some(([name]) => name === key)
      ? [`[${code(key)}](#${key.toLowerCase()})`, cells[1], cells[2], cells[3].replace(/\. .*/, '.')]
      : cells;
  });
  return ['## Keys', table(top), ...sections.flatMap(([key, shape]) => section(key, shape, described))].join('\n\n');
}

function section(key, shape, described) {
  const head = [`### ${code(key)}`, `${shape.description}${TOPICS[key] ? ` See ${TOPICS[key]}.` : ''}`];
  const blocks = blocksOf(shape);
  if (blocks.length === 1) return [...head, table(rows(blocks[0], '', described, key))];

  // Each key goes under the kinds that have it alike.
  const owners = new Map();
  for (const block of blocks) {
    for (const [name, each] of Object.entries(block.properties)) {
      const value = 'const' in each ? { description: each.description, enum: blocks.map(kindOf) } : each;
      const id = JSON.stringify([name, value, block.required?.includes(name)]);
      if (!owners.has(id)) owners.set(id, { name, value, required: block.required?.includes(name), kinds: [] });
      owners.get(id).kinds.push(kindOf(block));
    }
  }
  const groups = new Map();
  for (const { name, value, required, kinds } of [...owners.values()].sort((a, b) => b.kinds.length - a.kinds.length)) {
    const title = kinds.length === blocks.length ? `All ${key}` : `${kinds.map(code).join(' and ')} ${key}`;
    if (!groups.has(title)) groups.set(title, { properties: {}, required: [] });
    groups.get(title).properties[name] = value;
    if (required) groups.get(title).required.push(name);
  }
  return [
    ...head,
    ...[...groups].flatMap(([title, block]) => [`#### ${title}`, table(rows(block, '', described, key))]),
  ];
}

/** Nested keys are dotted, and a block that has been described already is only named. */
function rows(block, prefix, described, section) {
  return Object.entries(block.properties).flatMap(([name, shape]) => {
    const key = prefix + name;
    const own = row(key, shape, block, name);
    const inner = blocksOf(shape);
    if (inner.length === 0) return [own];
    const earlier = described.get(fingerprint(shape));
    if (earlier) return [own.with(3, `${own[3]} Keys as in ${earlier}.`)];
    described.set(fingerprint(shape), `${code(key)} of ${code(section)}`);
    const step = shape.items ? '[].' : isNamed(shape) ? '.NAME.' : '.';
    return [own, ...inner.flatMap((each) => rows(each, key + step, described, section))];
  });
}

function fingerprint(shape) {
  return JSON.stringify(blocksOf(shape).map(({ properties }) => properties));
}

function row(key, shape, parent, name = key) {
  const written = stringify(shape.default, {
    collectionStyle: 'flow',
    flowCollectionPadding: false,
    singleQuote: true,
  });
  const fallback = written === undefined || /^(\{\}|\[\])$/.test(written.trim()) ? '' : code(written.trim());
  return [code(key), valuesOf(shape), parent.required?.includes(name) ? 'required' : fallback, shape.description ?? ''];
}

function valuesOf(shape) {
  const options = alternatives(shape);
  if (options.some(({ properties }) => properties?.env)) return '[secret](#secrets)';
  if (options.length > 1) return [...new Set(options.map(valuesOf))].join(' or ');
  if (shape.enum || 'const' in shape) return (shape.enum ?? [shape.const]).map(code).join(', ');
  if (shape.items) return blocksOf(shape).length > 0 ? 'list of blocks' : `list of ${valuesOf(shape.items)}`;
  if (isNamed(shape)) return blocksOf(shape).length > 0 ? 'blocks by name' : `map to ${valuesOf(entryOf(shape))}`;
  return TYPES[shape.type] ?? rangeOf(shape);
}

function rangeOf({ minimum, exclusiveMinimum, maximum = Infinity }) {
  const bounded = maximum < Number.MAX_SAFE_INTEGER;
  if (exclusiveMinimum !== undefined) return `over ${exclusiveMinimum}${bounded ? `, to ${maximum}` : ''}`;
  if (!(minimum > Number.MIN_SAFE_INTEGER)) return 'number';
  return bounded ? `${minimum} to ${maximum}` : `${minimum} or more`;
}

function table(body) {
  return [['Key', 'Values', 'Default', 'Meaning'], Array(4).fill('---'), ...body]
    .map((cells) => `| ${cells.map((cell) => cell.replaceAll('|', '\\|')).join(' | ')} |`)
    .join('\n');
}
