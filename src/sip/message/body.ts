import { Entity, findBodyStart, NO_BODY, splitHeaderLines } from './entity.js';
import { parseParameterised } from './syntax.js';

export const SDP = 'application/sdp';

const MAX_NESTING = 3;
const MAX_PARTS = 16;
/** RFC 2046 5.1.1. */
const MAX_BOUNDARY_LENGTH = 70;

/** The content of that (lower-case) type: the whole body, or the first such part of a multipart body. */
export function findBody(entity: Entity, type: string): Buffer | undefined {
  return bodyParts(entity).find((part) => part.contentType === type)?.body;
}

/** The non-empty parts, in order, with nested multiparts (RFC 5621) flattened. A plain body is its own only part. */
export function bodyParts(entity: Entity, depth = 0): Entity[] {
  if (entity.body.length === 0) return [];
  if (depth === MAX_NESTING || !entity.contentType.startsWith('multipart/')) return [entity];
  const boundary = parseParameterised(entity.header('content-type') ?? '')?.params.get('boundary');
  if (!boundary || boundary.length > MAX_BOUNDARY_LENGTH) return [entity];
  return splitParts(entity.body, `--${boundary}`).flatMap((part) => bodyParts(part, depth + 1));
}

/** Whether a part is `required` or `optional`, if it says (RFC 3261 20.11). */
export function handling(part: Entity): string | undefined {
  const disposition = parseParameterised(part.header('content-disposition') ?? '');
  return disposition?.params.get('handling')?.toLowerCase();
}

function splitParts(body: Buffer, delimiter: string): Entity[] {
  const parts: Entity[] = [];
  const width = Buffer.byteLength(delimiter);
  /** The LF of the delimiter line that opened the current part. */
  let opened = -1;
  for (let at = body.indexOf(delimiter); at >= 0; at = body.indexOf(delimiter, at + width)) {
    const next = body[at + width] ?? 0;
    const last = next === 0x2d && body[at + width + 1] === 0x2d;
    // Only a whole line delimits: the boundary of a nested body may begin with ours.
    if ((at > 0 && body[at - 1] !== 0x0a) || (next > 0x20 && !last)) continue;
    // The line end before a delimiter belongs to the delimiter.
    if (opened >= 0) parts.push(parsePart(body.subarray(opened, body[at - 2] === 0x0d ? at - 2 : at - 1)));
    opened = body.indexOf(0x0a, at);
    if (last || opened < 0 || parts.length === MAX_PARTS) return parts;
  }
  // The closing delimiter is missing.
  if (opened >= 0) parts.push(parsePart(body.subarray(opened)));
  return parts;
}

/** `bytes` begins with the LF before the part, so that a part without headers has its empty line too. */
function parsePart(bytes: Buffer): Entity {
  const bodyStart = findBodyStart(bytes, 0);
  const head = bytes.toString('utf8', 1, bodyStart < 0 ? bytes.length : bodyStart);
  return new Entity(splitHeaderLines(head, 0), bodyStart < 0 ? NO_BODY : bytes.subarray(bodyStart));
}
