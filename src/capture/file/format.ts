/** What a capture file holds for one packet. */
export interface Frame {
  /** Milliseconds since the Unix epoch. */
  readonly time: number;
  /** A LINKTYPE_ value of the tcpdump registry. */
  readonly linkType: number;
  readonly data: Buffer;
}

/** A file format, as a sequence of records that each say how long they are. */
export interface Format {
  /** The length of the record that `bytes` begins with; undefined if too little of it is there to tell. */
  measure(bytes: Buffer): number | undefined;
  /** Takes one whole record. Not every record is a frame. */
  read(record: Buffer): Frame | undefined;
}

/** The file cannot be read beyond this point. */
export class CaptureError extends Error {}

/** Far above any frame, so that a damaged length is not waited for. */
export const MAX_RECORD = 16 << 20;

/** Both formats are written in the byte order of the machine that captured. */
export interface ByteOrder {
  u16(bytes: Buffer, at: number): number;
  u32(bytes: Buffer, at: number): number;
  i64(bytes: Buffer, at: number): bigint;
}

export const LITTLE_ENDIAN: ByteOrder = {
  u16: (bytes, at) => bytes.readUInt16LE(at),
  u32: (bytes, at) => bytes.readUInt32LE(at),
  i64: (bytes, at) => bytes.readBigInt64LE(at),
};

export const BIG_ENDIAN: ByteOrder = {
  u16: (bytes, at) => bytes.readUInt16BE(at),
  u32: (bytes, at) => bytes.readUInt32BE(at),
  i64: (bytes, at) => bytes.readBigInt64BE(at),
};
