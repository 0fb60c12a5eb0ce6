// Text only ever enters the page as text nodes and attribute values.

export type Child = Node | string | false | undefined;
type Attributes = Readonly<Record<string, string | number | undefined>>;

/** A direction mark in a caller's name would reorder the words around it. */
function inOrder(child: Node | string): Node | string {
  const escape = (mark: string): string => `\\u${mark.charCodeAt(0).toString(16).padStart(4, '0')}`;
  return typeof child === 'string' ? child.replace(/\p{Bidi_Control}/gu, escape) : child;
}

function filled<Made extends Element>(made: Made, attributes: Attributes, children: Child[]): Made {
  for (const [name, value] of Object.entries(attributes)) if (value !== undefined) made.setAttribute(name, `${value}`);
  made.append(...children.filter((child) => child !== false && child !== undefined).map(inOrder));
  return made;
}

export function html(name: keyof HTMLElementTagNameMap, attributes: Attributes, ...children: Child[]): HTMLElement {
  return filled(document.createElement(name), attributes, children);
}

export function svg(name: keyof SVGElementTagNameMap, attributes: Attributes, ...children: Child[]): SVGElement {
  return filled(document.createElementNS('http://www.w3.org/2000/svg', name), attributes, children);
}

export function byId<Kind extends HTMLElement>(id: string, kind: new () => Kind): Kind {
  const found = document.getElementById(id);
  if (found instanceof kind) return found;
  throw new Error(`the page has no #${id}`);
}

export const part = (id: string): HTMLElement => byId(id, HTMLElement);

/** Changes only what differs, so that a refresh disturbs neither a selection nor the focus. */
export function show(parent: Element, ...children: Child[]): void {
  const focused = parent.contains(document.activeElement) ? document.activeElement?.id : undefined;
  patch(parent, [...html('div', {}, ...children).childNodes]);
  if (focused) document.getElementById(focused)?.focus({ preventScroll: true });
}

function patch(parent: Node, wanted: ChildNode[]): void {
  wanted.forEach((node, index) => {
    const present = parent.childNodes[index];
    if (!present) parent.appendChild(node);
    else if (present.isEqualNode(node)) return;
    else if (present.cloneNode().isEqualNode(node.cloneNode())) patch(present, [...node.childNodes]);
    else present.replaceWith(node);
  });
  while (parent.childNodes.length > wanted.length) parent.lastChild?.remove();
}

export type Tone = 'good' | 'warn' | 'bad' | 'live' | 'quiet';

export const badge = (tone: Tone, text: string): HTMLElement => html('span', { class: `badge ${tone}` }, text);
export const small = (text: string | undefined): Child => text && html('small', {}, text);

export function table(headings: readonly string[], rows: readonly Child[][][]): HTMLElement {
  const head = html('tr', {}, ...headings.map((heading) => html('th', { scope: 'col' }, heading)));
  const body = rows.map((cells) => html('tr', {}, ...cells.map((cell) => html('td', {}, ...cell))));
  return html('div', { class: 'scroll' }, html('table', {}, html('thead', {}, head), html('tbody', {}, ...body)));
}

export function card(title: string, ...children: Child[]): HTMLElement {
  return html('section', { class: 'card' }, html('h2', {}, title), ...children);
}
