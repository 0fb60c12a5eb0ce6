export const MAX_COLUMNS = 24;

/** A strict content security policy allows no style attribute, so each position has a class. */
const POSITIONS = Array.from(
  { length: MAX_COLUMNS },
  (_, n) => `.gaps-${n} { --gaps: ${n} } .at-${n} { --at: ${n} } .span-${n} { --span: ${n} }`,
).join('\n');

/** The colours of a page, light and dark, and the ladder. */
export const LADDER_STYLE = `
:root {
  color-scheme: light dark;
  --page: #f4f5f7; --panel: #fff; --sunk: #f1f3f6; --line: #d9dde3; --text: #1a2029; --soft: #59626f;
  --sip: #1a5fc8; --h323: #08766c; --good: #17753a; --warn: #985a00; --bad: #c0272d;
  --mono: ui-monospace, "SF Mono", Menlo, Consolas, "DejaVu Sans Mono", monospace;
}
@media (prefers-color-scheme: dark) {
  :root {
    --page: #0e1116; --panel: #171b22; --sunk: #20262f; --line: #323a46; --text: #e4e8ee; --soft: #9aa5b4;
    --sip: #7db1ff; --h323: #4fd1c0; --good: #5fd086; --warn: #f0b24a; --bad: #ff8585;
  }
}
* { box-sizing: border-box }
body { margin: 0; background: var(--page); color: var(--text); font: 14px/1.45 system-ui, sans-serif }
:focus-visible { outline: 2px solid var(--sip); outline-offset: -2px }
.spoken { position: absolute; width: 1px; height: 1px; overflow: hidden; clip-path: inset(50%) }

.ladder { padding-bottom: .5em; --gutter: 4.6em; --edge: 1.2em; min-width: calc(var(--gaps) * 12.5em + var(--gutter)); background: var(--panel) }
.parties {
  position: sticky; top: 0; z-index: 1; display: flex; padding: .6em var(--edge) .5em var(--gutter);
  background: var(--panel); border-bottom: 1px solid var(--line); text-align: center;
}
.parties > * { flex: 2 1 0; min-width: 0; overflow-wrap: anywhere }
.parties > :first-child { flex-grow: 1; text-align: left }
.parties > :last-child { flex-grow: 1; text-align: right }
.parties small { display: block; color: var(--soft) }
.message { --tone: var(--h323) }
.message.sip { --tone: var(--sip) }
.message.release { --tone: var(--warn) }
.message.refusal { --tone: var(--bad) }
.message > summary { display: flex; padding-right: var(--edge); list-style: none; cursor: pointer; scroll-margin: 5em }
.message > summary::-webkit-details-marker { display: none }
.message > summary:hover, .message[open] > summary { background: var(--sunk) }
.offset {
  flex: none; width: calc(var(--gutter) / .8); padding: 1.5em .7em 0 0; text-align: right;
  color: var(--soft); font: .8em var(--mono);
}
.lanes {
  flex: 1; min-width: 0; padding: .3em 0; border-right: 1px solid var(--line);
  background: linear-gradient(to right, var(--line) 1px, transparent 1px) 0 0 / calc(100% / var(--gaps)) 100%;
}
.arrow {
  position: relative; display: block; overflow-wrap: anywhere;
  margin-left: calc(100% * var(--at) / var(--gaps)); width: calc(100% * var(--span) / var(--gaps));
}
.arrow > b {
  position: relative; display: block; margin-bottom: 2px; padding: 0 .9em 1px;
  border-bottom: 2px solid; color: var(--tone); font-weight: 600;
}
.arrow > b::after { content: ""; position: absolute; bottom: -6px; border: 5px solid transparent }
.arrow.right > b::after { right: -1px; border-left: 10px solid; border-right: 0 }
.arrow.left > b::after { left: 0; border-right: 10px solid; border-left: 0 }
.arrow.left { text-align: right }
.arrow > small { display: block; padding: 0 1.05em; color: var(--soft); font-size: .86em }
.decoded { padding: .3em var(--edge) 1em var(--gutter); background: var(--sunk) }
.decoded p { margin: 0 0 .5em; color: var(--soft); font-size: .86em; overflow-wrap: anywhere }
.decoded pre {
  margin: 0; padding: .7em .9em; border-left: 3px solid var(--tone); background: var(--panel);
  font: .86em/1.5 var(--mono); white-space: pre-wrap; overflow-wrap: anywhere;
}
@media (max-width: 600px) {
  .ladder { --gutter: 3.6em; --edge: .6em; font-size: 12.5px }
  .decoded { padding-left: var(--edge) }
}
${POSITIONS}
`;
