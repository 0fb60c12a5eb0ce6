// asn1.js ships no types. This is the little of it that a back end needs.
declare module 'asn1.js' {
  export type Body = (this: never) => unknown;

  export interface Entity {
    readonly name: string;
    readonly body: Body;
    decode(bytes: Buffer, encoding: string): unknown;
    encode(value: unknown, encoding: string): Buffer;
  }

  /** Called on an object that asn1.js has made, so it cannot be a class. */
  type BackEnd<Instance> = (this: Instance, entity: Entity) => void;

  export class Node {
    constructor(encoding: string, parent?: Node);
    protected readonly _baseState: {
      parent: Node | null;
      children: Node[] | null;
      tag: string | null;
      args: unknown[] | null;
      key: string | null;
      optional: boolean;
      any: boolean;
      use: unknown;
      choice: Record<string, unknown> | null;
    };
    protected _init(body: Body): void;
  }

  const asn1: {
    define(name: string, body: Body): Entity;
    base: { Node: typeof Node };
    decoders: Record<string, BackEnd<{ decode(bytes: Buffer): unknown }>>;
    encoders: Record<string, BackEnd<{ encode(value: unknown): Buffer }>>;
  };
  export default asn1;
}
