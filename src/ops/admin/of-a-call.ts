import { z } from 'zod';
import type { CallBook } from '../calls/call-book.js';
import type { CallRecord } from '../calls/record.js';
import { ApiError } from './route.js';

/** What the routes under `/api/calls/:id` share. */
export const OF_A_CALL = {
  input: z.object({ id: z.string() }),
  errors: { 404: 'No live or recent call has this id.' },
} as const;

export function findCall(book: CallBook, id: string): CallRecord {
  const call = book.find(id);
  if (!call) throw new ApiError(404, 'no live or recent call has this id');
  return call;
}
