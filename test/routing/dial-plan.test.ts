import { describe, expect, it } from 'vitest';
import { DialPlan } from '../../src/routing/dialplan/dial-plan.js';

const dialling = (user) => ({ called: { user }, calling: { user: '' } });
const ROUTES = [
  { prefix: '55', to: ['short'] },
  { prefix: '555', to: ['long'] },
  { from: 'pbx', prefix: '5', to: ['own short'] },
  { from: 'pbx', prefix: '555', to: ['own long'] },
  { from: 'carrier', prefix: '', to: ['default'] },
  { prefix: '+44', to: ['plus'] },
  { prefix: ['*2#', '*30#'], to: ['service'] },
].map((route) => ({ ...route, prefix: [route.prefix].flat() }));

describe.each([
  ['as written', ROUTES],
  ['reversed', ROUTES.toReversed()],
])('with the routes %s', (_, routes) => {
  it.each([
    ['other', '55', 'short'],
    ['other', '5549', 'short'],
    ['other', '5550', 'long'],
    ['pbx', '50', 'own short'],
    ['pbx', '550', 'short'],
    ['pbx', '5550', 'own long'],
    ['carrier', '', 'default'],
    ['carrier', '5', 'default'],
    ['carrier', '5550', 'long'],
    ['other', '+4420', 'plus'],
    ['other', '*2#1', 'service'],
    ['other', '*30#', 'service'],
    ['other', '4420', 'noRoute'],
    ['other', '50', 'noRoute'],
    ['other', '__proto__', 'noRoute'],
    ['other', '5', 'tooFewDigits'],
    ['other', '', 'tooFewDigits'],
  ])('%s dialling "%s" gets %s', (from, called, expected) => {
    const found = new DialPlan(routes).lookup(from, dialling(called));
    expect(found.to?.[0] ?? found).toBe(expected);
  });
});

it('an empty plan has no route', () => {
  expect(new DialPlan([]).lookup('pbx', dialling(''))).toBe('noRoute');
});
