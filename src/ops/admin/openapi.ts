import { z } from 'zod';
import { callRecord } from '../calls/record.js';
import { VERSION } from '../version.js';
import type { Route } from './route.js';

const json = (schema: object): object => ({ 'application/json': { schema } });
const CALL = { $ref: '#/components/schemas/Call' };
const ERROR = json({ $ref: '#/components/schemas/Error' });

/** The OpenAPI 3.1 description of the routes. */
export function describeApi(routes: readonly Route[], hasToken: boolean): object {
  const paths: Record<string, Record<string, object>> = {};
  for (const route of routes)
    (paths[route.path.replace(/:(\w+)/g, '{$1}')] ??= {})[route.method.toLowerCase()] = operationOf(route, hasToken);
  return {
    openapi: '3.1.0',
    info: { title: 'iwf admin API', version: VERSION },
    paths,
    components: {
      schemas: { Call: schemaOf(callRecord, false), Error: schemaOf(z.object({ error: z.string() })) },
      securitySchemes: { token: { type: 'http', scheme: 'bearer' } },
    },
  };
}

function operationOf({ method, path, summary, input, output, errors, open }: Route, hasToken: boolean): object {
  const { properties = {}, required = [] } = input ? schemaOf(input) : {};
  const inPath = (name: string): boolean => path.split('/').includes(`:${name}`);
  const fields = Object.entries(properties);
  const body = method === 'POST' ? fields.filter(([name]) => !inPath(name)) : [];
  const needsToken = hasToken && !open;
  const failures = {
    ...(input && { 400: 'A parameter is wrong.' }),
    ...(needsToken && { 401: 'The token is missing or wrong.' }),
    403: 'The Host or Origin is foreign.',
    ...errors,
  };
  return {
    operationId: `${method.toLowerCase()}${path.replace(/\W+(\w?)/g, (_, letter: string) => letter.toUpperCase())}`,
    summary,
    security: needsToken ? [{ token: [] }] : [],
    parameters: fields
      .filter(([name]) => inPath(name) || method === 'GET')
      .map(([name, schema]) => ({
        name,
        in: inPath(name) ? 'path' : 'query',
        required: required.includes(name),
        schema,
      })),
    requestBody:
      body.length > 0 ? { content: json({ type: 'object', properties: Object.fromEntries(body) }) } : undefined,
    responses: {
      200: { description: summary, content: typeof output === 'string' ? { [output]: {} } : json(schemaOf(output)) },
      ...Object.fromEntries(
        Object.entries(failures).map(([status, description]) => [status, { description, content: ERROR }]),
      ),
    },
  };
}

/** As input, an object is not closed to further fields, which later releases may add. */
function schemaOf(schema: z.ZodType, refersToCall = true): z.core.JSONSchema.BaseSchema {
  const result = z.toJSONSchema(schema, {
    io: 'input',
    override: ({ zodSchema, jsonSchema }) => {
      if (jsonSchema.format === 'date-time') delete jsonSchema.pattern;
      if (!refersToCall || zodSchema !== callRecord) return;
      for (const key of Object.keys(jsonSchema)) Reflect.deleteProperty(jsonSchema, key);
      Object.assign(jsonSchema, CALL);
    },
  });
  delete result.$schema;
  return result;
}
