import { isIP } from 'node:net';
import { Command } from 'commander';
import { formatAddress } from '../net/address.js';
import { parsePhoneUri, phoneOptions, withPhoneFlags, type PhoneFlags } from './phone/arguments.js';
import { Phone } from './phone/phone.js';
import { interrupted, print, systemEnvironment } from './process.js';
import { UsageError } from './usage-error.js';

export function answerCommand(): Command {
  const command = new Command('answer')
    .description('answer every call with a 660 Hz tone, and report the audio that came')
    .argument('<uri>', 'where to listen: h323:IP[:PORT] or sip:IP[:PORT]')
    .option('--once', 'exit after one call: with 0 if audio came, else 1');
  return withPhoneFlags(command).action(async (text: string, options: PhoneFlags & { once?: boolean }) => {
    const uri = parsePhoneUri(text);
    if (!isIP(uri.address.host)) throw new UsageError('the URI must name an IP address of this machine');
    let finish = (): void => undefined;
    const finished = new Promise<void>((resolve) => (finish = resolve));
    const answeredCallEnded = (heard: boolean): void => {
      if (!options.once) return;
      process.exitCode = heard ? 0 : 1;
      finish();
    };
    const stop = interrupted();
    const settings = { ...phoneOptions(uri, options), listen: uri.address, hertz: 660, answeredCallEnded };
    const phone = await new Phone(settings, await systemEnvironment(options.logLevel)).listen();
    print(`ready: answering on ${uri.protocol}:${formatAddress(phone.address)}`);
    await Promise.race([finished, stop]);
    await phone.close();
  });
}
