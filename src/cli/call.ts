import { isIP } from 'node:net';
import { Command } from 'commander';
import { parseAddress } from '../net/address.js';
import { parsePhoneUri, phoneOptions, withPhoneFlags, type PhoneFlags } from './phone/arguments.js';
import { Phone } from './phone/phone.js';
import { interrupted, systemEnvironment } from './process.js';
import { UsageError } from './usage-error.js';

interface Options extends PhoneFlags {
  readonly from: string;
  readonly name: string;
  readonly bind?: string;
  readonly seconds: string;
}

export function callCommand(): Command {
  const command = new Command('call')
    .description('place a test call that sends a 440 Hz tone; exits with 0 if audio came back, else 1')
    .argument('<uri>', 'h323:NUMBER@HOST[:PORT] or sip:NUMBER@HOST[:PORT][;transport=tcp]')
    .option('--from <number>', 'the calling number', '5550100')
    .option('--name <text>', 'the calling name', 'iwf call')
    .option('--bind <ip[:port]>', 'the address to call from; a node accepts only its peers')
    .option('--seconds <number>', 'hang up this long after the answer', '3');
  return withPhoneFlags(command).action(async (text: string, options: Options) => {
    const uri = parsePhoneUri(text);
    if (uri.address.port === 0) throw new UsageError('the port to call must be from 1 to 65535');
    const seconds = Number(options.seconds);
    if (!(seconds >= 0 && seconds <= 86_400)) throw new UsageError('--seconds must be a number from 0 to 86400');
    const environment = await systemEnvironment(options.logLevel);
    const host = await environment.network.resolve(uri.address.host).catch(() => {
      throw new UsageError(`the name ${uri.address.host} does not resolve`);
    });
    const listen = parseAddress(options.bind ?? environment.network.sourceFor(host), 0);
    if (!listen || !isIP(listen.host)) throw new UsageError('--bind must be an IP address of this machine');

    const phone = await new Phone({ ...phoneOptions(uri, options), listen, hertz: 440 }, environment).listen();
    const call = phone.call(
      { ...uri.address, host },
      { user: uri.user },
      { user: options.from, name: options.name },
      seconds,
    );
    await Promise.race([call, interrupted()]);
    await phone.close();
    process.exitCode = (await call) ? 0 : 1;
  });
}
