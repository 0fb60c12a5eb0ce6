// Calls that between them draw every kind of message from a node. Other tests judge what those messages say.
import { flag, FORMS, request, response } from '../support/h245-endpoint.js';
import { element, numberElement } from '../support/h323-party.js';

const AUDIO = Object.keys(FORMS).filter((form) => form !== 't38');
const NAMES = ['', 'Zoë Ünïcode 电话 📞', 'a "quoted" \\ <name>; x=1', 'N'.repeat(300)];
const USERS = ['+15550102', 'bob.smith', '%23%2A31', '%E7%94%B5%E8%AF%9D', '9'.repeat(200), 'anonymous'];

const fromH323 = (lab, options) => lab.establish(lab.pbx, lab.carrier, '300', options);
const fromSip = (lab, options) => lab.establish(lab.carrier, lab.pbx, '200', options);
const dtmf = (key) => ({ type: 'application/dtmf-relay', body: `Signal=${key}\r\nDuration=160\r\n` });
const pressH323 = (call) => call.send('Information', { elements: [element('Keypad', '5')] });

/** Lets each action take its course before the next. */
async function inTurn(lab, ...actions) {
  for (const action of actions) {
    action();
    await lab.run(2000);
  }
}

const both = async (lab) => [await fromH323(lab), await fromSip(lab)];

const starts = [true, false].flatMap((fastStart) =>
  [true, false].flatMap((tunnelling) =>
    [2, 4].map((version) => ({ parties: { pbx: { fastStart, tunnelling, version } }, run: both })),
  ),
);

const codecs = AUDIO.flatMap((form) =>
  [true, false].map((fastStart) => ({
    parties: { pbx: { fastStart, codecs: [form], events: 101 }, carrier: { codecs: [FORMS[form][0]], events: true } },
    run: both,
  })),
);

const digits = [
  ['signal', 'info'],
  ['alphanumeric', 'info-dtmf'],
  ['keypad', 'notify'],
  ['auto', 'kpml'],
].map(([h323, sip]) => ({
  config: { peers: { pbx: { dtmf: h323 }, carrier: { dtmf: sip } } },
  async run(lab) {
    const { caller, callee } = await fromH323(lab);
    const subscribe = () => callee.request('SUBSCRIBE', { headers: { Event: 'kpml', Expires: 600 } });
    const keys = ['1', '#', '16'].map((key) => () => callee.request('INFO', dtmf(key)));
    await inTurn(lab, subscribe, () => pressH323(caller), ...keys);
  },
}));

const others = [
  {
    config: { peers: { pbx: { parallelH245: true, roundTripInterval: 1 } } },
    run: both,
  },
  {
    // Odd names and numbers, both ways.
    config: {
      routes: [
        { from: 'pbx', to: ['carrier'] },
        { from: 'carrier', to: ['pbx'] },
      ],
    },
    async run(lab) {
      for (const name of NAMES) {
        await fromH323(lab, { name: name.slice(0, 80) });
        await fromH323(lab, {
          setup: { sourceAddress: [{ type: 'h323-ID', value: `${name.slice(0, 200)}\r\nX: y` }] },
          name: '',
        });
        await fromSip(lab, { from: `${JSON.stringify(name)} <sip:1@127.0.0.3>` });
      }
      for (const user of USERS) await lab.establish(lab.carrier, lab.pbx, user, { from: `<sip:${user}@127.0.0.3>` });
      await fromSip(lab, { headers: { Privacy: 'id', Diversion: '<sip:5550199@127.0.0.3>;reason=user-busy' } });
    },
  },
  {
    // Hold and resume from each side, a new identity from each, and an offer that only the node can make.
    async run(lab) {
      const { caller: h323, callee: sip } = await fromH323(lab);
      const identity = { 'P-Asserted-Identity': '"Carol" <sip:5550103@127.0.0.3>' };
      await inTurn(
        lab,
        () => sip.change({ direction: 'sendonly' }),
        () => sip.change({ direction: 'sendrecv', rtpPort: 6002, codecs: ['PCMU'] }),
        () => h323.h245.pause(),
        () => h323.h245.resume({ rtpPort: 5002 }),
        () => sip.request('UPDATE', { headers: identity }),
        () =>
          h323.send('Notify', { elements: [element('Display', 'Dave'), numberElement('ConnectedNumber', '5550104')] }),
        () => sip.hangUp(),
      );
    },
  },
  {
    // Fax from each side, and a peer that leaves the request unanswered.
    parties: { pbx: { t38: true }, carrier: { t38: true } },
    async run(lab) {
      const [first, second] = await both(lab);
      const third = await fromH323(lab);
      third.caller.h245.options.manual = true;
      await inTurn(
        lab,
        () => first.caller.h245.requestMode('t38'),
        () => second.caller.change({ fax: true }),
        () => second.caller.change({ fax: false }),
        () => third.callee.change({ fax: true }),
      );
      await lab.run(20_000);
    },
  },
  {
    // Requests that the node answers or refuses by itself.
    async run(lab) {
      const { caller } = await fromH323(lab);
      const { h245 } = caller;
      await inTurn(
        lab,
        () => caller.send('StatusInquiry'),
        () => caller.send(0x33),
        () => h245.send(request('roundTripDelayRequest', { sequenceNumber: 7 })),
        () => h245.send(request('maintenanceLoopRequest', { type: flag('systemLoop') })),
        () => h245.requestMode('G728'),
        () => h245.send(request('requestChannelClose', { forwardLogicalChannelNumber: h245.incoming.number })),
        () => h245.openChannel('G728'),
        () => lab.pbx.call('', { setup: { canOverlapSend: true } }),
        () =>
          lab.pbx
            .call('300', { callReference: 0, connection: caller.connection })
            .send('Restart', { elements: [element('RestartIndicator', [0x87])] }),
        () => lab.carrier.call('999'),
        () => lab.pbx.call('999'),
      );
    },
  },
  {
    // A peer that never answers H.245, and one that must be asked for its connection.
    parties: { pbx: { fastStart: false, manual: true }, gateway: { tunnelling: false, manual: true } },
    async run(lab) {
      await fromSip(lab);
      await lab.establish(lab.carrier, lab.gateway, '400');
      await lab.run(40_000);
    },
  },
  {
    // A fast-start peer that leaves H.245 unanswered.
    parties: { pbx: { manual: true } },
    run: (lab) => fromH323(lab).then(() => lab.run(20_000)),
  },
  {
    // A tie in master/slave determination, then a peer that acks a pause but keeps its channel.
    async run(lab) {
      const { caller, callee } = await fromH323(lab);
      const { h245 } = caller;
      h245.options.manual = true;
      await inTurn(
        lab,
        () => h245.send(request('masterSlaveDetermination', h245.last('masterSlaveDetermination'))),
        () => callee.change({ direction: 'inactive' }),
        () => h245.send(response('terminalCapabilitySetAck', h245.last('terminalCapabilitySet'))),
      );
      await lab.run(20_000);
    },
  },
  {
    // Announcements, failures and forwards, followed and handed back.
    config: { peers: { softswitch: { forwards: 'return' }, gateway: { forwards: 'return' } } },
    async run(lab) {
      const { pbx, carrier, gateway, softswitch } = lab;
      await inTurn(
        lab,
        () => pbx.call('300'),
        () => carrier.lastCall.announce(),
        () => carrier.lastCall.respond(486),
      );
      await inTurn(
        lab,
        () => pbx.call('300'),
        () => pbx.lastCall.hangUp(),
      );
      await inTurn(
        lab,
        () => carrier.call('200'),
        () => pbx.lastCall.announce(17),
        () => pbx.lastCall.hangUp(17),
      );
      for (const [caller, alias] of [
        [carrier, '400'],
        [carrier, '500'],
        [softswitch, '400'],
        [gateway, '500'],
      ])
        await inTurn(
          lab,
          () => caller.call('200'),
          () => pbx.lastCall.forward({ alias }),
        );
    },
  },
];

export const CALLS = [...starts, ...codecs, ...digits, ...others];
