// Damage that leaves a message valid PER, and so gets past the decoder to the code that reads it.
import { H323UserInformation } from '../../asn1/h225/index.js';
import { MultimediaSystemControlMessage, OpenLogicalChannel } from '../../asn1/h245/index.js';
import { H4501SupplementaryService, operationName } from '../../asn1/h450/index.js';
import { OPERATIONS } from '../../asn1/h450/operations.js';
import { PerError } from '../../asn1/per/index.js';
import { editCount, mutateBytes, stretch } from './mutate.js';

/** The octet strings that hold another encoding, by the name of their field. */
const NESTED = {
  fastStart: OpenLogicalChannel,
  h245Control: MultimediaSystemControlMessage,
  parallelH245Control: MultimediaSystemControlMessage,
  h4501SupplementaryService: H4501SupplementaryService,
};
const TEXTS = ['', '\0', '\r\nX: y', '"<;>,\\', '%', '@', 'sip:', 'h323:@[', 'tel:+', '\ud800', '__proto__', '0-255'];
const OIDS = ['0.0.8.239.1.1', '0.0.8.239.1.2', '0.0.8.239.2', '0.0.8.241.0.0.1', '0.0.8.2250.0.1', '2.999', ''];

const members = new Map();
const membersOf = (type) => members.get(type) ?? members.set(type, [...type.root, ...(type.additions ?? [])]).get(type);
const within = ({ min, max }, value) => Math.min(max, Math.max(min, value));
const sizeFor = (size, random) => within(size, random.oneIn(6) ? stretch(random) : random(5));

/** Any value of a type, leaning to the edges. From `depth` 0 on it is as small as it may be. */
function invent(type, random, depth) {
  switch (type.kind) {
    case 'null':
      return null;
    case 'boolean':
      return random.oneIn(2);
    case 'oid':
      return random.pick(OIDS);
    case 'enumerated':
      return type.extensible && random.oneIn(4) ? '$unknown:1' : random.pick(type.names);
    case 'integer': {
      const value = random.pick([0, 1, -1, random(130), random(130), random(70_000), 2 ** 32, 2 ** 52]);
      return type.extensible ? value : within(type, value);
    }
    case 'octets':
      return random.oneIn(3) ? Buffer.alloc(sizeFor(type.size, random)) : random.bytes(sizeFor(type.size, random));
    case 'bits': {
      const count = sizeFor(type.size, random);
      return { unused: -count & 7, data: Buffer.alloc(Math.ceil(count / 8)) };
    }
    case 'text': {
      const fits = (char) => type.alphabet?.includes(char) ?? char.charCodeAt(0) < 2 ** type.width;
      const text = [...random.pick(TEXTS)].filter(fits).join('') || random.pick(type.alphabet ?? 'a1\xe9');
      return ''.padEnd(random.oneIn(2) ? within(type.size, text.length) : sizeFor(type.size, random), text);
    }
    case 'list': {
      const length = within(type.size, depth > 0 ? random(3) : 0);
      return Array.from({ length }, () => invent(type.element(), random, depth - 1));
    }
    case 'choice': {
      if (type.additions && random.oneIn(12))
        return { type: '$unknown', value: { index: type.additions.length, bytes: random.bytes(2) } };
      // No model recurses through its first alternative.
      const member = depth > -2 ? random.pick(membersOf(type)) : type.root[0];
      return { type: member.name, value: invent(member.type(), random, depth - 1) };
    }
    case 'sequence': {
      const isNeeded = (member) => !member.optional && type.root.includes(member);
      const chosen = membersOf(type).filter((member) => isNeeded(member) || (depth > 0 && random.oneIn(3)));
      return Object.fromEntries(chosen.map((member) => [member.name, invent(member.type(), random, depth - 1)]));
    }
  }
}

/** Every place in a value that can be changed. `nested` is the model of what its octets encode. */
function placesIn(type, holder, key, nested, places) {
  const value = holder[key];
  const place = { type, holder, key, nested };
  places.push(place);
  if (type.kind === 'octets' && nested) places.push(...Array(8).fill(place));
  if (type.kind === 'list') value.forEach((_, index) => placesIn(type.element(), value, index, nested, places));
  if (type.kind !== 'choice' && type.kind !== 'sequence') return places;
  for (const member of membersOf(type)) {
    const { name } = member;
    if (type.kind === 'choice') {
      if (name === value.type) placesIn(member.type(), value, 'value', undefined, places);
    } else if (value[name] !== undefined) {
      const model = NESTED[name] ?? (value.opcode && OPERATIONS[operationName(value.opcode)]?.[name]);
      placesIn(member.type(), value, name, model, places);
    }
  }
  return places;
}

function change({ type, holder, key, nested }, random) {
  const value = holder[key];
  if (type.kind === 'octets' && nested) holder[key] = mutateEncoding(nested, value, value, random);
  else if (type.kind === 'sequence' && type.root.length > 0) {
    const member = random.pick(membersOf(type));
    const mayGo = member.optional || !type.root.includes(member);
    if (mayGo && value[member.name] !== undefined) delete value[member.name];
    else value[member.name] = invent(member.type(), random, 2);
  } else if (type.kind === 'list' && value.length > 0 && random.oneIn(2)) {
    const length = within(type.size, random.oneIn(30) ? 256 : random(value.length + 3));
    holder[key] = Array.from({ length }, () => random.pick(value));
  } else holder[key] = invent(type, random, 3);
}

/** Changes fields, or in `rawIn` cases out of ten the bytes. */
export function mutateEncoding(model, bytes, donor, random, rawIn = 3) {
  if (random(10) < rawIn) return mutateBytes(bytes, donor, random);
  try {
    const root = { value: model.decode(bytes) };
    for (let left = editCount(random); left > 0; left--)
      change(random.pick(placesIn(model.type, root, 'value', undefined, [])), random);
    return model.encode(root.value);
  } catch (error) {
    if (error instanceof PerError) return mutateBytes(bytes, donor, random);
    throw error;
  }
}

/** An envelope with any operation that we know, since the recordings have only some. */
export function inventService(random) {
  const { code, argument } = random.pick(Object.values(OPERATIONS));
  const value = {
    invokeId: random(10),
    opcode: { type: 'local', value: code },
    argument: argument.encode(invent(argument.type, random, 3)),
  };
  return H4501SupplementaryService.encode({ serviceApdu: { type: 'rosApdus', value: [{ type: 'invoke', value }] } });
}

/** Any H.245 message. */
export const inventControl = (random) =>
  MultimediaSystemControlMessage.encode(invent(MultimediaSystemControlMessage.type, random, 5));

/** The same H.225, also carrying an invented H.450 operation or H.245 message. */
export function withInvention(bytes, random) {
  const information = H323UserInformation.decode(bytes);
  const pdu = information['h323-uu-pdu'];
  if (random.oneIn(2)) (pdu.h4501SupplementaryService ??= []).push(inventService(random));
  else (pdu.h245Control ??= []).push(inventControl(random));
  return H323UserInformation.encode(information);
}
