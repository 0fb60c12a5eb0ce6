// Reads a call signalling message, and writes an H.245 one.
import { Buffer } from 'node:buffer';
import { log } from 'node:console';
import { decodeSignalling, MultimediaSystemControlMessage } from 'h323-sip-iwf';

// A ReleaseComplete from H323Plus, without its TPKT header.
const bytes = Buffer.from(
  '0802ba6c5a080280917e0021052580060008914a0007011100d092a84b89f9f11187ecfe03229dd0b402800180',
  'hex',
);
const { callReference, information } = decodeSignalling(bytes);
log(`call ${callReference}: ${information?.['h323-uu-pdu']['h323-message-body'].type}`);

const digit = MultimediaSystemControlMessage.encode({
  type: 'indication',
  value: { type: 'userInput', value: { type: 'alphanumeric', value: '5' } },
});
log(`the digit 5 is ${digit.toString('hex')}`);
