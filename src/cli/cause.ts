import { Command, Option } from 'commander';
import { Location, ownCause, TRIGGERS, type Cause, type Trigger } from '../cause/cause.js';
import type { CauseMap } from '../cause/cause-map.js';
import { newNumberDiagnostic } from '../cause/diagnostic.js';
import { H225_REASONS, reasonFor } from '../cause/h225-reasons.js';
import { causeName, LOCATION_TOKENS } from '../cause/names.js';
import { PROFILE_NAMES, type ProfileName } from '../cause/profiles.js';
import { loadConfig } from '../config/load.js';
import { causeMapFor } from '../config/peers.js';
import type { Config } from '../config/schema.js';
import { reasonHeaders } from '../sip/leg/reason.js';
import { reasonPhrase } from '../sip/message/reason-phrases.js';
import { print } from './process.js';
import { UsageError } from './usage-error.js';

interface Options {
  readonly config?: string;
  readonly peer?: string;
  readonly profile?: ProfileName;
}

/** The details that can change what a cause becomes. */
const VARIANTS: readonly [when: string, detail: Partial<Cause>][] = [
  ["if its location is 'user'", { location: Location.User }],
  ['if its diagnostic holds a new number', { diagnostic: newNumberDiagnostic('1') }],
  ["if its diagnostic says 'CCBS possible'", { diagnostic: Buffer.of(0x81) }],
];

export function causeCommand(): Command {
  return new Command('cause')
    .description('show what a cause or status becomes, and by which rule')
    .argument(
      '<what>',
      'a Q.850 cause (1-127), a SIP status (300-699), BYE, CANCEL, an H.225 reason, or an event such as noRoute',
    )
    .option('-c, --config <file>', 'apply this configuration')
    .option('--peer <name>', "apply this peer's settings too: the SIP peer, since that is where causes are mapped")
    .addOption(
      new Option('--profile <name>', 'use this profile, without a file').choices(PROFILE_NAMES).conflicts('config'),
    )
    .action((what: string, { config: file, peer, profile }: Options) => {
      const config: Pick<Config, 'causes' | 'peers'> =
        file === undefined ? { causes: { profile }, peers: {} } : loadConfig(file);
      if (peer !== undefined && !Object.hasOwn(config.peers, peer)) {
        throw new UsageError(
          file === undefined
            ? '--peer needs -c FILE'
            : `no peer is named "${peer}"; the peers are ${Object.keys(config.peers).join(', ')}`,
        );
      }
      const settings = peer === undefined ? undefined : config.peers[peer];
      print(
        explain(what, causeMapFor(config, peer), settings?.protocol !== 'sip' || settings.reasonHeader !== false).join(
          '\n',
        ),
      );
    });
}

function explain(what: string, map: CauseMap, withReason: boolean): string[] {
  const number = /^\d+$/.test(what) ? Number(what) : NaN;
  const named = (names: string[]): string | undefined =>
    names.find((name) => name.toLowerCase() === what.toLowerCase());
  const message = named(['BYE', 'CANCEL']) as 'BYE' | 'CANCEL' | undefined;
  const trigger = named(Object.keys(TRIGGERS)) as Trigger | undefined;
  const reason = named(Object.keys(H225_REASONS));
  const fromH323 = (value: number): Cause => ({ value, location: Location.BeyondInterworking, origin: 'h323', reason });

  if (number >= 1 && number <= 127) return toSip(describe(number), fromH323(number), map, withReason);
  if (number === 200 || (number >= 300 && number <= 699)) return toH323(number, map);
  if (message)
    return [
      `${message} without a Reason becomes ${arrival(map.fromSip({ message }))}`,
      `  by the ${map.profileName} profile`,
    ];
  if (reason) {
    const cause = fromH323(H225_REASONS[reason]?.cause ?? 31);
    return toSip(
      `H.225 reason ${reason} without a Cause element is ${describe(cause.value)}, and`,
      cause,
      map,
      withReason,
    );
  }
  if (!trigger)
    throw new UsageError(
      `"${what}" is not a Q.850 cause (1-127), a SIP status (300-699), BYE, CANCEL, an H.225 reason, or one of ${Object.keys(TRIGGERS).join(', ')}`,
    );
  const cause = ownCause(trigger, trigger === 'noRoute' ? map.noRoute : undefined);
  return toSip(
    `When ${TRIGGERS[trigger].text}, the node releases with ${describe(cause.value)}, which`,
    cause,
    map,
    withReason,
  );
}

function toSip(subject: string, cause: Cause, map: CauseMap, withReason: boolean): string[] {
  const { value, rule } = map.toSip(cause);
  const variants =
    cause.trigger || cause.reason
      ? []
      : VARIANTS.map(([when, detail]) => ({ when, ...map.toSip({ ...cause, ...detail }) }));
  return [
    `${subject} becomes ${value} ${reasonPhrase(value)} (after answer, BYE)`,
    `  by ${rule}`,
    ...variants
      .filter((variant) => variant.value !== value)
      .map((variant) => `  ${variant.when}: ${variant.value} ${reasonPhrase(variant.value)}, by ${variant.rule}`),
    ...(withReason
      ? reasonHeaders(cause).map(([name, text]) => `  ${name}: ${text}`)
      : ['  no Reason header: reasonHeader is off for this peer']),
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
      : [`  with Warning 304, 305 or 370: ${describe(warned.value)}, by ${warned.rule}`]),
    '  unless the message has a Q.850 Reason, which passes unchanged',
  ];
}

function describe(value: number): string {
  return `cause ${value} (${causeName(value)})`;
}

function arrival(cause: Cause): string {
  const reason = reasonFor(cause);
  return `${describe(cause.value)}, location ${String(LOCATION_TOKENS[cause.location])}${reason ? `, H.225 reason ${reason}` : ''}`;
}
