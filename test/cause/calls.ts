const NUMBERS = { pbx: '200', carrier: '300', gateway: '400', softswitch: '500' };

/** Places a call between two of the lab's peers, and returns both ends once it has reached the callee. */
export async function place(lab, from, to, options) {
  const caller = lab[from].call(NUMBERS[to], options);
  await lab.run();
  return { caller, callee: lab[to].lastCall };
}

export const establish = (lab, from, to, options) => lab.establish(lab[from], lab[to], NUMBERS[to], options);

/** The BYE, CANCEL, failure response or ReleaseComplete that ended the call for a party. */
export const releaseHeaders = (party) =>
  party.received.findLast(({ name }) => /^(BYE|CANCEL|[3-6]\d\d|ReleaseComplete)$/.test(name));

/** How a party was released, such as "486 17", "BYE 16", "480" (no Reason) or "ReleaseComplete 17". */
export function released(party) {
  const message = releaseHeaders(party);
  const cause = message?.cause?.value ?? /^Q\.850;cause=(\d+)/m.exec(message?.headers?.('Reason').join('\n'))?.[1];
  return message && [message.name, cause].join(' ').trim();
}

export const h225Reason = (party) => releaseHeaders(party).body.reason?.type;

/** An H.323 callee refuses a call from SIP. Returns the caller. */
export async function refusedByH323(lab, cause, details, from = 'carrier', to = 'pbx') {
  const { caller, callee } = await place(lab, from, to);
  callee.hangUp(cause, { location: 2, ...details });
  await lab.run();
  return caller;
}

/** A SIP callee refuses a call from H.323. Returns the caller. */
export async function refusedBySip(lab, status, headers, from = 'pbx', to = 'carrier') {
  const { caller, callee } = await place(lab, from, to);
  callee.respond(status, { headers });
  await lab.run();
  return caller;
}

/** A SIP party ends a call with H.323 by BYE, CANCEL or a status. Returns the H.323 party. */
export async function endedBySip(lab, how, headers) {
  if (typeof how === 'number') return refusedBySip(lab, how, headers);
  const { caller, callee } = await (how === 'BYE' ? establish : place)(lab, 'carrier', 'pbx');
  caller.hangUp(headers);
  await lab.run();
  return callee;
}

/** An H.323 party ends a call with SIP so that BYE, CANCEL or a response is due. Returns the SIP party. */
export async function endedByH323(lab, due, cause, details) {
  if (due === 'response') return refusedByH323(lab, cause, details);
  const { caller, callee } = await (due === 'BYE' ? establish : place)(lab, 'pbx', 'carrier');
  caller.hangUp(cause, { location: 2, ...details });
  await lab.run();
  return callee;
}

/** Sends Restart, on the global call reference, over the connection of a call. */
export function restart(call) {
  const { callReference } = call;
  call.callReference = 0;
  call.send('Restart', { elements: [{ id: 0x79, codeset: 0, data: Buffer.of(0x87) }] });
  call.callReference = callReference;
}

/** A SIP callee answers, and then says 481 to the node's next request, as after a reboot. */
export async function forgetDialog(lab, sipParty, h323Party) {
  sipParty.options.autoReply = false;
  h323Party.send('Information', { elements: [{ id: 0x2c, codeset: 0, data: Buffer.from('1') }] });
  await lab.run(1000);
  sipParty.options.autoReply = true;
  sipParty.respond(481, { request: sipParty.last('INFO') });
  await lab.run();
}
