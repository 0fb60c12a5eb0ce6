// What the file may hold, as plain JSON Schema: the one view of the zod schema that the reader, the suggestions, the
// editors' schema and the reference all walk.
import { z } from 'zod';
import { H323_DEFAULTS, h323Switches } from '../h323/settings.js';
import { SIP_DEFAULTS, sipSwitches } from '../sip/settings.js';
import { fileSchema } from './schema.js';

export type Shape = z.core.JSONSchema.JSONSchema;

let cached: Shape | undefined;

export function fileShape(): Shape {
  if (cached) return cached;
  // The switches get their defaults only after a peer's profile, so the zod schema does not have them.
  const defaults = new Map([...byKey(h323Switches, H323_DEFAULTS), ...byKey(sipSwitches, SIP_DEFAULTS)]);
  return (cached = z.toJSONSchema(fileSchema, {
    target: 'draft-7',
    io: 'input',
    unrepresentable: 'any',
    override({ zodSchema, jsonSchema }) {
      // zod leaves out the default of whatever it transforms.
      const value = zodSchema instanceof z.ZodDefault ? zodSchema.def.defaultValue : defaults.get(zodSchema);
      if (value !== undefined) jsonSchema.default = value;
    },
  }));
}

function byKey(schema: z.ZodObject, defaults: Record<string, unknown>): [unknown, unknown][] {
  return Object.entries(schema.shape).map(([key, each]) => [each, defaults[key]]);
}

export function isBlock(value: unknown): value is Record<string, unknown> {
  return typeof value === 'object' && value !== null && Object.getPrototypeOf(value) === Object.prototype;
}

export function alternatives(shape: Shape): Shape[] {
  return (shape.anyOf ?? shape.oneOf)?.flatMap(alternatives) ?? [shape];
}

/** The words that a value may be, if it is a choice. */
export function wordsOf(shape: Shape): string[] {
  return alternatives(shape)
    .flatMap((each) => each.enum ?? [each.const])
    .filter((word) => typeof word === 'string');
}

/** The shape of a block's key or a list's item. Of a union of blocks, `block` picks one by its `protocol` or the like. */
export function shapeAt(shape: Shape, step: PropertyKey, block?: unknown): Shape | undefined {
  const found = fitting(shape, block)
    .map(({ items, properties = {}, additionalProperties }) => {
      if (typeof step === 'number') return items;
      return Object.hasOwn(properties, step) ? properties[String(step)] : additionalProperties;
    })
    .filter((each): each is Shape => isBlock(each));
  return found.length > 1 ? { anyOf: found } : found[0];
}

export function keysOf(shape: Shape, block: unknown): string[] {
  return fitting(shape, block).flatMap(({ properties = {}, propertyNames }) =>
    typeof propertyNames === 'object' ? wordsOf(propertyNames) : Object.keys(properties),
  );
}

function fitting(shape: Shape, block: unknown): Shape[] {
  const all = alternatives(shape);
  if (all.length === 1 || !isBlock(block)) return all;
  const chosen = all.find(({ properties = {} }) =>
    Object.entries(properties).some(([key, each]) => isBlock(each) && 'const' in each && each.const === block[key]),
  );
  return chosen ? [chosen] : all;
}
