/** A protocol or a field in the output of `tshark -T pdml`. */
export interface PdmlNode {
  /** The name in display filters. */
  readonly name: string;
  /** The line that Wireshark shows. */
  readonly showname: string;
  /** The value as text. */
  readonly show: string;
  /** The bytes that the field lies in, as hex. */
  readonly value: string;
  readonly children: PdmlNode[];
}

const ENTITIES = { amp: '&', lt: '<', gt: '>', quot: '"', '#x27': "'", '#x9': '\t', '#xa': '\n', '#xd': '\r' };

/** The protocols of every packet, in order. Leaves out hidden fields, and those about the PER encoding itself. */
export function parsePdml(xml: string): PdmlNode[] {
  const top: PdmlNode[] = [];
  const open = [top];
  for (const [, closing, attributes, empty] of xml.matchAll(/<(\/?)(?:proto|field)\b([^>]*?)(\/?)>/g)) {
    if (closing) {
      open.pop();
      continue;
    }
    const node = { name: '', showname: '', show: '', value: '', hide: '', children: [] };
    for (const [, key, text] of attributes.matchAll(/(\w+)="([^"]*)"/g)) {
      node[key] = text.replace(/&([^;]+);/g, (entity, name) => ENTITIES[name] ?? entity);
    }
    if (!node.hide && !node.name.startsWith('per.')) open.at(-1).push(node);
    if (!empty) open.push(node.children);
  }
  return top;
}

/** The nodes of that name, at any depth. */
export function findAll(nodes: PdmlNode[], name: string): PdmlNode[] {
  return nodes.flatMap((node) => (node.name === name ? [node] : findAll(node.children, name)));
}
