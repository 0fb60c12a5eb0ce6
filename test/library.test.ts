import { describe, expect, it } from 'vitest';
import * as library from '../src/index.js';

const { BindError, causeMapper, ConfigError, decodeSignalling, encodeSignalling, Q931Error, startServer } = library;

it('the library exports what it has promised', () => {
  expect(Object.keys(library).sort()).toEqual([
    'BindError',
    'ConfigError',
    'H323UserInformation',
    'MultimediaSystemControlMessage',
    'OpenLogicalChannel',
    'PerError',
    'Q931Error',
    'RasMessage',
    'causeMapper',
    'decodeSignalling',
    'encodeSignalling',
    'startServer',
  ]);
});

describe('startServer', () => {
  const FREE = { listen: '127.0.0.1:0' };
  const settings = { h323: FREE, sip: FREE, peers: {}, routes: [] };

  it('rejects a port that is taken, and frees its own on close', async () => {
    const first = await startServer(settings);
    const again = { ...settings, h323: { listen: `127.0.0.1:${first.addresses.h323.port}` } };
    await expect(startServer(again)).rejects.toThrow(BindError);
    await first.close();
    await (await startServer(again)).close();
  });

  it('reloads good settings, refuses bad ones, and stops on a drain', async () => {
    const server = await startServer({ ...settings, admin: FREE });
    await server.reload({
      ...settings,
      admin: FREE,
      peers: { added: { protocol: 'sip', address: '127.0.0.3', monitor: false } },
    });
    await expect(server.reload({ ...settings, maxCalls: 0 })).rejects.toThrow(ConfigError);
    expect(await (await fetch(`http://127.0.0.1:${server.addresses.admin.port}/api/peers`)).text()).toContain('added');
    await Promise.all([server.closed, server.drain()]);
  });

  it.each([['no-such-file.yaml'], [{ ...settings, routes: [{ to: ['nobody'] }] }]])('rejects %j', async (config) => {
    await expect(startServer(config)).rejects.toThrow(ConfigError);
  });
});

describe('call signalling', () => {
  // A ReleaseComplete from H323Plus.
  const bytes = Buffer.from(
    '0802ba6c5a080280917e0021052580060008914a0007011100d092a84b89f9f11187ecfe03229dd0b402800180',
    'hex',
  );

  it('can be changed and written again', () => {
    const message = decodeSignalling(bytes);
    message.information['h323-uu-pdu']['h323-message-body'].value.reason = { type: 'inConf', value: null };
    const { callReference, information } = decodeSignalling(encodeSignalling(message));
    expect([callReference, information]).toEqual([0x3a6c, message.information]);
  });

  it('that is cut short throws', () => {
    expect(() => decodeSignalling(bytes.subarray(0, 3))).toThrow(Q931Error);
  });
});

describe('causeMapper', () => {
  it('goes by the location where the profile does', () => {
    const mapper = causeMapper({ profile: 'rfc3398' });
    expect([mapper.toSip(21).value, mapper.toSip(21, 0).value]).toEqual([403, 603]);
  });

  it.each([
    [() => causeMapper({ profile: 'itu' }), ConfigError],
    [() => causeMapper().toSip(486), RangeError],
    [() => causeMapper().toQ850(17), RangeError],
  ])('refuses %s', (misuse, error) => {
    expect(misuse).toThrow(error);
  });
});
