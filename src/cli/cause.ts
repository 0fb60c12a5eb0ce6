import { Command, Option } from 'commander';
import { Location, ownCause, TRIGGERS, type Cause, type Trigger } from '../cause/cause.js';
import type { CauseMap } from '../cause/cause-map.js';
import { newNumberDiagnostic } from '../cause/diagnostic.js';
import { ADMISSION_REASONS, H225_REASONS, reasonFor } from '../cause/h225-reasons.js';
import { describeCause, LOCATION_TOKENS } from '../cause/names.js';
import { PROFILE_NAMES, type ProfileName } from '../cause/profiles.js';
import { loadConfig } from '../config/load.js';
import { causeMapFor } from '../config/peers.js';
import { unknownName } from '../config/problems.js';
import type { Config } from '../config/schema.js';
import { reasonHeaders } from '../sip/headers/reason.js';
import { reasonPhrase } from '../sip/message/reason-phrases.js';
import { print } from './process.js';
import { UsageError } from './usage-error.js';

interface Options {
  readonly config?: string;
  readonly peer?: readonly string[];
  readonly profile?: ProfileName;
}

interface Settings {
  readonly map: CauseMap;
  readonly reasonHeader: boolean;
  readonly rejectCauses?: Readonly<Partial<Record<string, number>>>;
}

const SUBJECTS =
  'a Q.850 cause (1-127), a SIP status (300-699), BYE, CANCEL, an H.225 reason, ARJ:<reason>, or an event';

/** The details that can change what a cause becomes. */
const VARIANTS: readonly [when: string, detail: Partial<Cause>][] = [
  ["if its location is 'user'", { location: Location.User }],
  ['if its diagnostic holds a new number', { diagnostic: newNumberDiagnostic('1') }],
  ["if its diagnostic says 'CCBS possible'", { diagnostic: Buffer.of(0x81) }],
];

export function causeCommand(): Command {
  return new Command('cause')
    .description('show what a cause or status becomes, and by which rule')
    .argument('<what>', `${SUBJECTS} such as noRoute`)
    .option('-c, --config <file>', 'apply this configuration')
    .option(
      '--peer <name>',
      "apply this peer's settings too; may be given for both a SIP and an H.323 peer",
      (name, names: string[] | undefined) => [...(names ?? []), name],
    )
    .addOption(
      new Option('--profile <name>', 'use this profile, without a file').choices(PROFILE_NAMES).conflicts('config'),
    )
    .action((what: string, options: Options) => print(explain(what, settingsFor(options)).join('\n')));
}

function settingsFor({ config: file, peer: names = [], profile }: Options): Settings {
  if (file === undefined && names.length > 0) throw new UsageError('--peer needs -c FILE');
  const config: Pick<Config, 'causes' | 'peers'> =
    file === undefined ? { causes: { profile }, peers: {} } : loadConfig(file);
  const { peers } = config;
  const unknown = names.find((name) => !Object.hasOwn(peers, name));
  if (unknown !== undefined) throw new UsageError(unknownName('peer', unknown, Object.keys(peers)));
  const [sip, h323] = [true, false].map((isSip) => {
    const [name, second] = names.filter((each) => (peers[each]?.protocol === 'sip') === isSip);
    if (second !== undefined) throw new UsageError('--peer takes at most one SIP peer and one H.323 peer');
    return name;
  });
  const sipPeer = sip === undefined ? undefined : peers[sip];
  const gatekeeper = peers[h323 ?? 'gatekeeper'];
  return {
    map: causeMapFor(config, sip).beside(causeMapFor(config, h323)),
    reasonHeader: sipPeer?.protocol !== 'sip' || sipPeer.reasonHeader !== false,
    rejectCauses: gatekeeper?.protocol === 'gatekeeper' ? gatekeeper.rejectCauses : undefined,
  };
}

function explain(what: string, settings: Settings): string[] {
  const { map } = settings;
  const number = /^\d+$/.test(what) ? Number(what) : NaN;
  const named = <Name extends string>(names: readonly Name[]): Name | undefined =>
    names.find((name) => name.toLowerCase() === what.toLowerCase());
  const message = named(['BYE', 'CANCEL']);
  const trigger = named(Object.keys(TRIGGERS) as Trigger[]);
  const reason = named(Object.keys(H225_REASONS));
  const rejection = named(Object.keys(ADMISSION_REASONS).map((name) => `ARJ:${name}`))?.slice('ARJ:'.length);
  const fromH323 = (value: number): Cause => ({ value, location: Location.BeyondInterworking, origin: 'h323', reason });

  if (number >= 1 && number <= 127) return toSip(describeCause(number), fromH323(number), settings);
  if (number === 200 || (number >= 300 && number <= 699)) return toH323(number, map);
  if (message) {
    const cause = map.fromSip({ message });
    return [`${message} without a Reason becomes ${arrival(cause)}`, `  by the ${map.profileName} profile`];
  }
  if (reason) {
    const cause = fromH323(H225_REASONS[reason]?.cause ?? 31);
    const subject = `H.225 reason ${reason} without a Cause element is ${describeCause(cause.value)}, and`;
    // noBandwidth is also the name of an event.
    return [...toSip(subject, cause, settings), ...(trigger ? event(trigger, settings) : [])];
  }
  if (rejection) return admissionReject(rejection, settings);
  if (!trigger) throw new UsageError(`"${what}" is not ${SUBJECTS}: ${Object.keys(TRIGGERS).join(', ')}`);
  return event(trigger, settings);
}

function admissionReject(name: string, settings: Settings): string[] {
  const override = settings.rejectCauses?.[name];
  const row = override === undefined ? ADMISSION_REASONS[name] : { cause: override };
  const cause = { ...ownCause('gatekeeperRefused', row?.cause), reason: row?.status ? name : undefined };
  const rule = override === undefined ? '' : ' by gatekeeper.rejectCauses';
  return toSip(`An ARJ with reason ${name} is ${describeCause(cause.value)}${rule}, and`, cause, settings);
}

function event(trigger: Trigger, settings: Settings): string[] {
  const cause = ownCause(trigger, trigger === 'noRoute' ? settings.map.noRoute : undefined);
  const subject = `When ${TRIGGERS[trigger].text}, the node releases with ${describeCause(cause.value)}`;
  // No SIP caller can be told of these through a map: one has no peer, and the others are about a Setup.
  if (trigger === 'stranger') return [subject, '  a SIP caller gets 403 Forbidden, without a Reason'];
  return trigger === 'notACall' || trigger === 'neededFeature'
    ? [subject]
    : toSip(`${subject}, which`, cause, settings);
}

function toSip(subject: string, cause: Cause, { map, reasonHeader }: Settings): string[] {
  const { value, rule } = map.toSip(cause);
  const lines = [`${subject} becomes ${value} ${reasonPhrase(value)} (after answer, BYE)`, `  by ${rule}`];
  for (const [when, detail] of cause.trigger || cause.reason ? [] : VARIANTS) {
    const variant = map.toSip({ ...cause, ...detail });
    if (variant.value !== value) {
      lines.push(`  ${when}: ${variant.value} ${reasonPhrase(variant.value)}, by ${variant.rule}`);
    }
  }
  if (!reasonHeader) return [...lines, '  no Reason header: reasonHeader is off for this peer'];
  const override = map.refusalOverride(cause);
  const headers = reasonHeaders({ ...cause, value: override?.value ?? cause.value });
  return [
    ...lines,
    ...headers.map(([name, text]) => `  ${name}: ${text}`),
    ...(override ? [`  whose cause is that of status ${value}, by ${override.rule}`] : []),
  ];
}

function toH323(status: number, map: CauseMap): string[] {
  const plain = map.toQ850(status);
  const warned = map.toQ850(status, [304]);
  const subject = status === 200 ? 'Reason: SIP;cause=200' : `${status} ${reasonPhrase(status)}`;
  return [
    `${subject} becomes ${arrival(map.fromSip({ message: status }))}`,
    `  by ${plain.rule}`,
    ...(warned.value === plain.value
      ? []
      : [`  with Warning 304, 305 or 370: ${describeCause(warned.value)}, by ${warned.rule}`]),
    '  unless the message has a Q.850 Reason, which passes unchanged',
  ];
}

function arrival(cause: Cause): string {
  const reason = reasonFor(cause);
  const location = String(LOCATION_TOKENS[cause.location]);
  return `${describeCause(cause.value)}, location ${location}${reason ? `, H.225 reason ${reason}` : ''}`;
}
