import { timeOf } from '../calls/describe.js';
import type { CallRecord } from '../calls/record.js';
import type { TraceBuffer } from '../trace/trace-buffer.js';
import type { Trace } from '../trace/trace.js';

/** A call's messages, stamped as its record is. The buffer runs on monotonic time, so no step of the clock hides any. */
export async function traceOf(call: CallRecord, traces: TraceBuffer): Promise<Trace> {
  const { clockStepMs } = call;
  if (clockStepMs === undefined) return traces.find(call);
  const reading = (stamp: string): string => timeOf(Date.parse(stamp) - clockStepMs);
  const monotonic = <Span extends Pick<CallRecord, 'startedAt' | 'answeredAt' | 'endedAt'>>(span: Span): Span => ({
    ...span,
    startedAt: reading(span.startedAt),
    answeredAt: span.answeredAt && reading(span.answeredAt),
    endedAt: span.endedAt && reading(span.endedAt),
  });
  const legs = call.legs.map((leg) => ({ ...monotonic(leg), rangAt: leg.rangAt && reading(leg.rangAt) }));
  const trace = await traces.find({ ...monotonic(call), legs });
  const messages = trace.messages.map((message) => ({
    ...message,
    entry: { ...message.entry, time: message.entry.time + clockStepMs },
  }));
  return { ...trace, messages };
}
