import { LADDER_STYLE } from '../../capture/html/style.js';

export const CONSOLE_STYLE = `${LADDER_STYLE}
[hidden] { display: none !important }
body { display: flex; flex-direction: column; height: 100dvh; font-variant-numeric: tabular-nums }
a { color: var(--sip) }
h1, h2, p { margin: 0 }
code, kbd { font: .9em var(--mono) }
button, input { font: inherit; color: inherit; border: 1px solid var(--line); border-radius: 6px; background: var(--panel) }
button { padding: .4em .9em; cursor: pointer }
button:hover { background: var(--sunk) }
button:disabled { opacity: .5; cursor: default }
button.primary { background: var(--sip); border-color: var(--sip); color: var(--panel); font-weight: 600 }
button.primary:focus-visible { outline-offset: 2px }
button.danger { color: var(--bad) }
::placeholder { color: var(--soft) }
input { width: 100%; padding: .55em .8em; background: var(--sunk) }
.good { --tone: var(--good) } .warn { --tone: var(--warn) } .bad { --tone: var(--bad) }
.live { --tone: var(--sip) } .quiet { --tone: var(--soft) }
.badge {
  padding: .1em .6em; border-radius: 1em; color: var(--tone); font-size: .86em; font-weight: 600; white-space: nowrap;
  background: color-mix(in srgb, var(--tone) 12%, transparent); text-decoration: none;
}
.soft, .empty { color: var(--soft) }
.empty { padding: 2em 1em; text-align: center; overflow-wrap: anywhere }
.card { min-width: 0; padding: 1em 1.2em; border: 1px solid var(--line); border-radius: 8px; background: var(--panel) }
.card h2, #legs h2 { margin-bottom: .4em; color: var(--soft); font-size: .93em; font-weight: 600 }

#top { display: flex; flex-wrap: wrap; align-items: center; gap: .3em .8em; padding: .6em 1em; background: var(--panel); border-bottom: 1px solid var(--line) }
#home { display: flex; gap: .5em; align-items: center; color: inherit; font-size: 1.15em; font-weight: 700; text-decoration: none }
#totals { margin-left: auto; color: var(--soft) }
#trouble, #notice { padding: .6em 1em; color: var(--tone); background: color-mix(in srgb, var(--tone) 12%, var(--panel)) }
#trouble { --tone: var(--bad) }
#ladder .audio { margin: 0 0 .8em; padding-left: 1.2em; overflow-wrap: anywhere }
#notice { --tone: var(--warn); border-radius: 6px }
#login { display: grid; gap: 1em; width: min(28em, 92%); margin: 15vh auto }
#login h1 { font-size: 1.2em }

main { flex: 1; min-height: 0; display: grid; grid-template-columns: minmax(21em, 27em) minmax(0, 1fr) }
main > * { overflow: auto }
#calls { background: var(--panel); border-right: 1px solid var(--line) }
#finder { position: sticky; top: 0; display: grid; gap: .6em; padding: .8em 1em; background: var(--panel); border-bottom: 1px solid var(--line) }
#filters { display: flex; flex-wrap: wrap; gap: .4em }
#filters button { padding: .15em .8em; border-radius: 1em; font-size: .93em }
#filters [aria-pressed=true] { background: var(--text); border-color: var(--text); color: var(--panel) }
.row {
  display: grid; grid-template-columns: minmax(0, 1fr) auto; gap: .1em .8em; padding: .6em 1em; scroll-margin-top: 7em;
  border-bottom: 1px solid var(--line); color: inherit; text-decoration: none;
}
.row > :nth-child(odd) { overflow: hidden; text-overflow: ellipsis; white-space: nowrap }
.row > :nth-child(even) { justify-self: end; align-self: center }
.row .badge { max-width: 13em; overflow: hidden; text-overflow: ellipsis }
.row small { color: var(--soft); font-size: .86em }
.row:hover { background: var(--sunk) }
.row[aria-current=true] { background: var(--sunk); box-shadow: inset 3px 0 var(--sip) }
#pages { display: flex; gap: .6em; justify-content: center; padding: .8em }

#overview { display: flex; flex-direction: column; gap: 1em; padding: 1em }
#alarms:empty, #relays:empty { display: none }
#alarms .card { border-color: var(--bad) }
#alarms h2 { color: var(--bad) }
#charts { display: grid; grid-template-columns: repeat(auto-fit, minmax(15em, 1fr)); gap: 1em }
#health { display: grid; gap: 1em }
.figure { font-size: 1.7em; font-weight: 600; line-height: 1.2 }
.figure small { color: var(--soft); font-size: .52em; font-weight: 400 }
.bars { display: block; width: 100%; height: 64px; margin-top: .6em; border-bottom: 1px solid var(--line); fill: var(--tone) }
.axis { display: flex; justify-content: space-between; color: var(--soft); font-size: .8em }
.cause { display: grid; grid-template-columns: minmax(0, 1fr) auto; gap: 1px .6em; margin-top: .35em; color: inherit; text-decoration: none; font-size: .93em }
.cause:hover { color: var(--sip) }
.cause svg { grid-column: 1 / -1; width: 100%; height: 4px; fill: var(--tone); background: var(--sunk) }
.scroll { overflow-x: auto }
table { width: 100%; border-collapse: collapse }
th { color: var(--soft); font-size: .86em; font-weight: 400; text-align: left }
th, td { padding: .4em 1em .4em 0; vertical-align: baseline }
td { border-top: 1px solid var(--line) }
td small { display: block; color: var(--soft); overflow-wrap: anywhere; min-width: 7em }
.keys { margin-top: auto; color: var(--soft); font-size: .86em; line-height: 2 }
kbd { margin-left: .6em; padding: .1em .45em; border: 1px solid var(--line); border-radius: 4px; background: var(--panel) }
kbd + kbd { margin-left: .3em }

#call { background: var(--panel) }
#call > header { position: sticky; left: 0; display: grid; gap: .8em; padding: 1.1em 1.2em; border-bottom: 1px solid var(--line) }
#back { justify-self: start; margin: -.4em 0 -.2em; font-size: .93em; text-decoration: none }
#summary { display: grid; gap: .6em; overflow-wrap: anywhere }
#sentence { padding-left: .7em; border-left: 4px solid var(--tone); font-size: 1.35em; font-weight: 600; line-height: 1.3 }
#actions { display: flex; flex-wrap: wrap; gap: .5em }
#legs { position: sticky; left: 0; display: grid; grid-template-columns: minmax(0, 1fr); gap: 1em; padding: 1.2em; border-top: 1px solid var(--line) }

@media (max-width: 860px) {
  body { height: auto; min-height: 100dvh }
  main { display: flex; flex-direction: column }
  main > * { overflow: visible }
  #calls { border-right: 0 }
  main:not(.searching) #rows { max-height: 45vh; overflow: auto }
  main.reading #calls, .keys { display: none }
  #ladder:not(:has(.gaps-1, .gaps-2)) { overflow-x: auto }
  #call { flex: 1 }
  #legs table { min-width: 44em }
  #sentence { font-size: 1.15em }
}
`;
