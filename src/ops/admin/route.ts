import type { FastifyReply } from 'fastify';
import type { z } from 'zod';

/** One operation of the admin API. The listener and the OpenAPI description are both made from these. */
export interface Route<Input = unknown> {
  readonly method: 'GET' | 'POST';
  /** With `:name` for a parameter. */
  readonly path: string;
  readonly summary: string;
  /** The path's parameters together with the query of a GET or the JSON body of a POST. */
  readonly input?: z.ZodObject & z.ZodType<Input>;
  /** The schema of a JSON reply, or the media type of any other. */
  readonly output: z.ZodType | string;
  /** What it throws as an `ApiError`, by status. */
  readonly errors?: Readonly<Record<number, string>>;
  /** It needs no token, so it must tell nothing of calls or peers. */
  readonly open?: boolean;
  handle(input: Input, reply: FastifyReply): unknown;
}

/** Gives `handle` the type of its input. */
export function route<Input>(definition: Route<Input>): Route {
  return definition;
}

/** Becomes `{ "error": message }`. */
export class ApiError extends Error {
  constructor(
    readonly statusCode: number,
    message: string,
  ) {
    super(message);
  }
}
