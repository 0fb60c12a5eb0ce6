// The folder rules of docs/architecture.md.
const core = ['src/base/', 'src/net/', 'src/cause/', 'src/media/', 'src/call/', 'src/mwi/'];

const mayImport = {
  'asn1/per/': [],
  'asn1/h': ['asn1/'],
  'src/base/': [],
  'src/net/': ['src/base/'],
  'src/cause/': [],
  'src/media/': ['src/base/', 'src/net/'],
  'src/call/': core.slice(0, -1),
  'src/mwi/': core,
  'src/routing/': core,
  'src/h323/': [...core, 'asn1/'],
  'src/sip/': core,
  'src/relay/': core,
  'src/capture/': [
    'src/base/',
    'src/net/',
    'src/cause/',
    'asn1/',
    'src/h323/q931/',
    'src/h323/h225/',
    'src/sip/message/',
  ],
  'src/config/': [...core, 'src/routing/', 'src/h323/settings', 'src/sip/settings', 'src/relay/settings'],
  'src/ops/': [
    ...core,
    'asn1/',
    'src/routing/',
    'src/h323/',
    'src/sip/',
    'src/relay/',
    'src/capture/',
    'src/config/',
    'src/switchboard',
  ],
};

export default {
  forbidden: [
    { name: 'no-cycles', severity: 'error', from: {}, to: { circular: true } },
    ...Object.entries(mayImport).map(([folder, allowed]) => ({
      name: `imports-of-${folder}`,
      severity: 'error',
      from: { path: `^${folder}` },
      to: { path: '^(src|asn1)/', pathNot: [folder, ...allowed].map((path) => `^${path}`) },
    })),
  ],
  options: { doNotFollow: { path: 'node_modules' }, tsPreCompilationDeps: true },
};
