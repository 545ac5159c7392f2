// Runs `make:crud` many times in one process, in the application that is the working directory.
const CONSOLE = new URL('dist/console/main.js', import.meta.resolve('espalier/package.json'))
const { main } = (await import(CONSOLE.href)) as { main: (argv: string[]) => Promise<void> }

const FIELDS = [
  'name:string',
  'code:string:unique',
  'notes:text?',
  'price:decimal',
  'stock:integer',
  'active:boolean',
  'status:enum:draft,live,retired',
  'released_on:date?',
]

// Each command listens for a closed pipe.
process.stdout.setMaxListeners(0)

for (let number = 1; number <= Number(process.argv[2]); number++) {
  const parent = number > 1 ? [`parent:belongsTo:Item${number - 1}`] : []
  await main([process.execPath, 'elegant', 'make:crud', `Item${number}`, ...FIELDS, ...parent, '--views'])
  if (process.exitCode) break
}
