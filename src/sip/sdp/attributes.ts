const DIRECTIONS = ['sendrecv', 'sendonly', 'recvonly', 'inactive'] as const;
const CONNECTION = /^c=IN IP\d (\S*)/;
const BANDWIDTH = /^b=(TIAS|AS|CT):(\d*)/;
const RTPMAP = /^a=rtpmap:(\d+) ([\w.-]*)(?:\s*\/(\d*))?/;
const FMTP = /^a=fmtp:(\d+) (.*)/;
const RTCP = /^a=rtcp:(\d*)(?: \S* IP\d (\S*))?/;
const PACKET_TIME = /^a=(max)?ptime:([\d.]*)/;

/** What the lines of the session, or of one m= section, say that we model (RFC 4566, 5 and 6). Others are skipped. */
export class Attributes {
  host: string | undefined;
  direction: (typeof DIRECTIONS)[number] | undefined;
  bandwidths: Record<string, number> | undefined;
  rtcp: { readonly port: number; readonly host: string | undefined } | undefined;
  ptime: number | undefined;
  maxptime: number | undefined;
  readonly maps: { readonly payloadType: number; readonly name: string; readonly clockRate: number }[] = [];
  readonly configs: { readonly payloadType: number; readonly text: string }[] = [];

  constructor(lines: readonly string[]) {
    for (const line of lines) this.take(line);
  }

  private take(line: string): void {
    let match: RegExpExecArray | null;
    if ((match = RTPMAP.exec(line))) {
      this.maps.push({ payloadType: Number(match[1]), name: match[2] ?? '', clockRate: Number(match[3]) || 0 });
    } else if ((match = CONNECTION.exec(line))) {
      this.host = match[1];
    } else if ((match = FMTP.exec(line))) {
      this.configs.push({ payloadType: Number(match[1]), text: match[2] ?? '' });
    } else if ((match = PACKET_TIME.exec(line))) {
      const given = Number(match[2]);
      const ms = given >= 1 && given <= 1000 ? given : undefined;
      if (match[1]) this.maxptime = ms;
      else this.ptime = ms;
    } else if ((match = RTCP.exec(line))) {
      this.rtcp = { port: Number(match[1]), host: match[2] };
    } else if ((match = BANDWIDTH.exec(line))) {
      (this.bandwidths ??= {})[match[1] ?? ''] ??= Number(match[2]);
    } else if (line.startsWith('a=')) {
      this.direction = DIRECTIONS.find((name) => line.startsWith(name, 2)) ?? this.direction;
    }
  }
}
