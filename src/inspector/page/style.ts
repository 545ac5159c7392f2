export const STYLE: string = `
:root { color-scheme: light dark; --page: #fff; --panel: #f6f7f6; --text: #1c211e; --faint: #626b66; --line: #dfe3e0;
  --accent: #1f6f4a; --good: #1f6f4a; --doubtful: #935a00; --bad: #bd2a2a;
  --query: #2f62c4; --cache: #0d7480; --mail: #a23a8c; --dispatch: #6b48c9; --log: #626b66;
  --mono: 12.5px/1.55 ui-monospace, SFMono-Regular, Menlo, Consolas, monospace }
@media (prefers-color-scheme: dark) {
  :root { --page: #151917; --panel: #1c211e; --text: #e4e9e6; --faint: #98a29c; --line: #2f3632;
    --accent: #6fcf9f; --good: #6fcf9f; --doubtful: #ecb45e; --bad: #ff8b85;
    --query: #86adf7; --cache: #5cc6d2; --mail: #e594d4; --dispatch: #b39cf5; --log: #98a29c }
}
* { box-sizing: border-box }
body { margin: 0; height: 100dvh; display: grid; grid-template: auto minmax(0, 1fr) / 21rem minmax(0, 1fr);
  font: 14px/1.5 system-ui, sans-serif; background: var(--page); color: var(--text) }
a { color: var(--accent) }
:focus-visible { outline: 2px solid var(--accent); outline-offset: -2px }
pre, code { font: var(--mono); overflow-wrap: anywhere }
pre { margin: 0; white-space: pre-wrap }
summary { cursor: pointer }
.good { --tone: var(--good) } .doubtful { --tone: var(--doubtful) } .bad { --tone: var(--bad) }
.query { --kind: var(--query) } .cache { --kind: var(--cache) } .mail { --kind: var(--mail) }
.dispatch { --kind: var(--dispatch) } .log { --kind: var(--log) }
.verb, .none, h1 small { color: var(--faint) }
.badge { padding: 0 .5rem; border-radius: 1rem; font-size: 12px; font-weight: 600; line-height: 21px; white-space: nowrap;
  color: var(--tone, var(--faint)); background: color-mix(in srgb, currentColor 12%, transparent) }

header { grid-column: 1 / -1; display: flex; gap: 1rem; align-items: center; justify-content: space-between;
  padding: .6rem 1rem; border-bottom: 1px solid var(--line) }
h1 { margin: 0; font-size: 1rem; overflow-wrap: anywhere }
h1 small { margin-left: .4rem; font-size: inherit; font-weight: 400 }
header a { padding: .25rem .8rem; border: 1px solid var(--line); border-radius: 6px; text-decoration: none }

.entries { overflow-y: auto; background: var(--panel); border-right: 1px solid var(--line) }
.entries ol { margin: 0; padding: 0; list-style: none }
.entries a { display: grid; grid-template-columns: minmax(0, 1fr) auto; gap: .1rem .5rem; padding: .55rem 1rem;
  border-bottom: 1px solid var(--line); color: inherit; text-decoration: none; scroll-margin-top: 40vh }
.entries a:hover { background: var(--page) }
.title { overflow: hidden; text-overflow: ellipsis; white-space: nowrap; font-weight: 500 }
.meta { grid-column: 1 / -1; display: flex; gap: .75rem; font-size: 12px; color: var(--faint) }
.meta b { color: var(--doubtful) }

main { overflow-y: auto; padding: 1.25rem 1.5rem 3rem; container-type: inline-size }
h2 { margin: 0; font-size: 1.25rem; line-height: 1.3; overflow-wrap: anywhere }
h2 small { font: var(--mono); color: var(--faint) }
.summary { display: flex; flex-wrap: wrap; gap: .25rem 1rem; margin: .5rem 0 1rem; color: var(--faint); overflow-wrap: anywhere }
.notice { margin: .75rem 0; padding: .75rem 1rem; border-left: 3px solid var(--tone); border-radius: 0 6px 6px 0;
  background: color-mix(in srgb, var(--tone) 7%, transparent) }
.notice h3 { margin: 0; font-size: inherit; color: var(--tone) }
.notice > :not(:first-child) { margin: .5rem 0 0 }
.message { white-space: pre-wrap; overflow-wrap: anywhere; max-height: 15rem; overflow-y: auto }
.source, .call { padding: .15rem .4rem; border: 1px solid var(--line); border-radius: 4px; background: var(--page) }
.source { padding: .4rem .6rem }
.call { font-weight: 600 }
.stack { margin-top: .4rem; max-height: 12rem; overflow: auto; color: var(--faint) }

.tabs { display: flex; gap: 1.4rem; margin-top: 1rem; border-bottom: 1px solid var(--line); overflow-x: auto }
.tabs a { padding: .5rem 0; color: var(--faint); text-decoration: none; white-space: nowrap }
.tabs a[aria-current] { color: var(--text); box-shadow: inset 0 -2px var(--accent) }

.step { border-bottom: 1px solid var(--line) }
.step > summary { display: grid; grid-template-columns: 3rem minmax(0, 1fr) 4.2rem 24% 3.6rem; gap: .2rem .6rem;
  align-items: baseline; padding: .45rem 0; list-style: none }
.step > summary::-webkit-details-marker { display: none }
.step > summary:hover { background: var(--panel) }
.kind { font-size: 12px; font-weight: 600; color: var(--kind) }
.what { font: var(--mono); overflow: hidden; text-overflow: ellipsis; white-space: nowrap }
.step[open] .what { white-space: pre-wrap; overflow-wrap: anywhere }
.outcome, .time { font-size: 12px; color: var(--faint); text-align: right; white-space: nowrap; font-variant-numeric: tabular-nums }
.step:is(.doubtful, .bad) .outcome { color: var(--tone); font-weight: 600 }
.track { position: relative; height: 8px; border-radius: 2px; background: var(--panel) }
.track i { position: absolute; top: 0; height: 100%; min-width: 3px; border-radius: 2px; background: var(--tone, var(--kind)) }
dl { display: grid; grid-template-columns: 5.5rem minmax(0, 1fr); gap: .6rem; align-items: baseline; margin: 1rem 0 }
.step dl { gap: .25rem .6rem; margin: 0 0 .6rem 3.6rem }
.step dl:empty { display: none }
dt { font-size: 12px; color: var(--faint) }
dd { margin: 0; overflow-wrap: anywhere }
.step dd pre { max-height: 16rem; overflow-y: auto }

@container (max-width: 36rem) {
  .tabs { gap: 0; justify-content: space-between }
  .step > summary { grid-template-columns: 2.8rem minmax(0, 1fr) 3.6rem 3.4rem; grid-template-areas: 'kind what what what' '. track outcome time' }
  .kind { grid-area: kind } .what { grid-area: what } .track { grid-area: track } .outcome { grid-area: outcome } .time { grid-area: time }
  .step dl { margin-left: 0; grid-template-columns: 4.5rem minmax(0, 1fr) }
  main > dl { display: block } main > dl dd { margin-bottom: .75rem }
}
@media (min-width: 48.01rem) {
  .entries a[aria-current] { background: var(--page); box-shadow: inset 3px 0 var(--accent) }
}
@media (max-width: 48rem) {
  body { display: block; height: auto }
  main { padding: 1rem 1rem 3rem }
  .entries { border: 0 }
  .chosen .entries, .listing main { display: none }
}`
