export const STYLE: string = `
:root { color-scheme: light dark; --page: #fff; --panel: #f5f6f3; --line: #dcdfd8; --text: #1d231c; --soft: #5a6357;
  --get: #1b62b5; --post: #23733a; --put: #96560a; --delete: #b3261e }
@media (prefers-color-scheme: dark) { :root { --page: #151814; --panel: #1e231d; --line: #343b32; --text: #e6e9e3;
  --soft: #a2ab9e; --get: #82b7f5; --post: #7fd096; --put: #e9b56b; --delete: #f29a93 } }
* { box-sizing: border-box }
body { margin: 0; display: grid; grid-template-columns: 20rem minmax(0, 1fr); font: 15px/1.5 system-ui, sans-serif;
  color: var(--text); background: var(--page) }
nav { position: sticky; top: 0; height: 100vh; overflow: auto; padding: 1rem 1.25rem; background: var(--panel) }
nav a { display: block; padding: .15rem 0; color: inherit; text-decoration: none; overflow-wrap: anywhere }
nav a:hover { text-decoration: underline }
main { max-width: 62rem; padding: 1rem 2.5rem 4rem }
article { margin: 1.25rem 0; padding: 1rem 1.25rem; border: 1px solid var(--line); border-radius: 8px }
article:target { border-color: var(--post) }
h3 { margin: 0; overflow-wrap: anywhere }
h4 { margin: 1.1rem 0 .3rem; font-size: .75rem; letter-spacing: .05em; text-transform: uppercase; color: var(--soft) }
p { margin: .35rem 0; white-space: pre-line }
a { color: var(--get) }
code { font: .9em ui-monospace, monospace; overflow-wrap: anywhere }
em, small { font-size: .8rem; font-style: normal; font-weight: normal; color: var(--soft) }
table { width: 100%; margin: .3rem 0 .6rem; border-collapse: collapse; table-layout: fixed }
th, td { padding: .3rem .75rem .3rem 0; border-top: 1px solid var(--line); text-align: left; vertical-align: top }
td:last-child { font-size: .85rem; color: var(--soft) }
summary { padding: .15rem 0; cursor: pointer }
details > table { margin-left: 1rem; width: calc(100% - 1rem) }
.method { display: inline-block; min-width: 4.6em; font-size: .78em; text-transform: uppercase }
.get { color: var(--get) } .post, .success { color: var(--post) } .put, .patch { color: var(--put) } .delete { color: var(--delete) }
@media (max-width: 50rem) { body { display: block } nav { position: static; height: auto } main { padding: 1rem } }
`
