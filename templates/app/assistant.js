// `node assistant <command>` is `npx elegant <command>`.
await import(new URL('bin/elegant.js', import.meta.resolve('espalier/package.json')).href)
