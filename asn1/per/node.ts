// The asn1.js node with what PER adds to DER: constraints and extension markers.
import asn1, { type Entity } from 'asn1.js';
import { textOver, type Bounds, type Form, type Member, type Type } from './type.js';

const ANY_SIZE: Bounds = { min: 0, max: Infinity };
const ALPHABETS = {
  ia5str: String.fromCharCode(...Array(128).keys()),
  numstr: ' 0123456789',
  printstr: " '()+,-./0123456789:=?ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz",
};

const types = new WeakMap<Entity, Type>();

/** Runs a model's body, once. */
export function typeOf(entity: Entity): Type {
  let type = types.get(entity);
  if (!type) types.set(entity, (type = PerNode.build(entity)));
  return type;
}

/** What `use`, `seqof` and `setof` are given. */
type Target = { readonly type: Type } | (() => { readonly type: Type });

function resolve(target: Target): Type {
  return (typeof target === 'function' ? target() : target).type;
}

class PerNode extends asn1.base.Node {
  #range?: Bounds;
  #size?: Bounds;
  #alphabet?: string;
  #additions?: [name: string, node: PerNode][];
  #type?: Type;

  constructor(parent?: PerNode) {
    super('per', parent);
  }

  static build(entity: Entity): Type {
    const root = new PerNode();
    root._init(entity.body);
    const [only] = root.#children();
    if (!only) throw new TypeError(`${entity.name} describes no type`);
    return only.#toType(entity.name);
  }

  static #alternatives(nodes: Record<string, unknown>): [string, PerNode][] {
    return Object.entries(nodes).map(([name, node]) => {
      if (!(node instanceof PerNode)) throw new TypeError(`the alternative ${name} is not a node`);
      return [name, node];
    });
  }

  range(min: number, max: number): this {
    this.#range = { min, max };
    return this;
  }

  size(min: number, max = min): this {
    this.#size = { min, max };
    return this;
  }

  from(alphabet: string): this {
    this.#alphabet = alphabet;
    return this;
  }

  extensible(...additions: (PerNode | Record<string, PerNode>)[]): this {
    this.#additions = additions.flatMap((item) =>
      item instanceof PerNode ? [item.#entry()] : PerNode.#alternatives(item),
    );
    // asn1.js takes every node that still hangs from the root for a second top-level type.
    for (const [, node] of this.#additions) node._baseState.parent = this;
    return this;
  }

  #children(): PerNode[] {
    return (this._baseState.children ?? []).filter((child) => child instanceof PerNode);
  }

  #entry(): [string, PerNode] {
    if (this._baseState.key === null) throw new TypeError('a field of a SEQUENCE needs a key');
    return [this._baseState.key, this];
  }

  #toType(name: string): Type {
    return (this.#type ??= this._baseState.use ? this.#used(name) : { ...this.#form(name), name });
  }

  #used(name: string): Type {
    const type = resolve(this._baseState.use as Target);
    if (!this.#size) return type;
    if (!('size' in type)) throw new TypeError(`${name}: ${type.name} has no size to constrain`);
    const size = { min: Math.max(type.size.min, this.#size.min), max: Math.min(type.size.max, this.#size.max) };
    return { ...type, size, name };
  }

  #form(name: string): Form {
    const { tag, args, choice, any } = this._baseState;
    const size = this.#size ?? ANY_SIZE;
    const extensible = this.#additions !== undefined;
    if (choice) return this.#structure('choice', name, PerNode.#alternatives(choice));
    // An open type is sent exactly like an unconstrained octet string (X.691 11.2).
    if (any) return { kind: 'octets', size };
    switch (tag) {
      case 'null_':
        return { kind: 'null' };
      case 'bool':
        return { kind: 'boolean' };
      case 'objid':
        return { kind: 'oid' };
      case 'int':
        return { kind: 'integer', min: -Infinity, max: Infinity, ...this.#range, extensible };
      case 'enum':
        return { kind: 'enumerated', names: Object.values(args?.[0] as Record<number, string>), extensible };
      case 'bitstr':
        return { kind: 'bits', size };
      case 'octstr':
        return { kind: 'octets', size };
      case 'ia5str':
      case 'numstr':
      case 'printstr':
        return textOver(this.#alphabet ?? ALPHABETS[tag], size);
      case 'bmpstr':
        return { kind: 'text', size, width: 16, indexed: false };
      case 'genstr':
        return { kind: 'text', size, width: 8, indexed: false };
      case 'seq':
        return this.#structure(
          'sequence',
          name,
          this.#children().map((child) => child.#entry()),
        );
      case 'seqof':
      case 'setof': {
        const [inline] = this.#children();
        return {
          kind: 'list',
          size,
          element: () => (inline ? inline.#toType(`${name}[]`) : resolve(args?.[0] as Target)),
        };
      }
      default:
        throw new TypeError(`${name}: the PER back end has no ${String(tag)}`);
    }
  }

  #structure(kind: 'sequence' | 'choice', owner: string, root: [string, PerNode][]): Form {
    const member = ([name, node]: [string, PerNode]): Member => ({
      name,
      optional: node._baseState.optional,
      type: () => node.#toType(`${owner}.${name}`),
    });
    return { kind, root: root.map(member), additions: this.#additions?.map(member) };
  }
}
