import { readdirSync, readFileSync } from 'node:fs'
import { join, posix } from 'node:path'
import { expect } from 'chai'

const SOURCE = join(import.meta.dirname, '../src')

/** Lowest first. Folders that share a floor do not import each other. */
const FLOORS = {
  '': [
    ['support'],
    ['container'],
    ['observation'],
    ['database', 'validation', 'storage', 'crypto', 'redis'],
    ['queue', 'cache'],
    ['http', 'events', 'scheduler'],
    ['session', 'mail', 'idempotency'],
    ['auth', 'view', 'openapi', 'inspector', 'tracing'],
    ['foundation'],
    ['console', 'testing'],
    ['index.ts'],
  ],
  'database/': [['dialects'], ['connection'], ['query', 'schema'], ['migrations', 'orm'], ['index.ts']],
}

type Graph = Map<string, string[]>

function readGraph(): Graph {
  const files = readdirSync(SOURCE, { recursive: true, encoding: 'utf8' })
    .filter((file) => file.endsWith('.ts'))
    .map((file) => file.replaceAll('\\', '/'))
  const importsOf = (file) =>
    [...readFileSync(join(SOURCE, file), 'utf8').matchAll(/(?:from |import ?\(?)'(\.\.?\/[^']+)\.js'/g)].map(
      ([, path]) => posix.join(posix.dirname(file), `${path}.ts`),
    )
  return new Map(files.map((file) => [file, importsOf(file)]))
}

function importsGoingUp(graph: Graph) {
  return Object.entries(FLOORS).flatMap(([base, floors]) => {
    const folderOf = (file) => file.slice(base.length).split('/')[0]
    const floorOf = (file) => floors.findIndex((folders) => folders.includes(folderOf(file)))
    return [...graph]
      .filter(([file]) => file.startsWith(base))
      .flatMap(([file, imports]) => {
        if (floorOf(file) < 0) return [`${file} is on no floor`]
        return imports
          .filter(
            (other) =>
              other.startsWith(base) && folderOf(other) !== folderOf(file) && floorOf(other) >= floorOf(file),
          )
          .map((other) => `${file} -> ${other}`)
      })
  })
}

function circles(graph: Graph) {
  const found = []
  const done = new Set()
  const visit = (file, path) => {
    if (path.includes(file)) found.push([...path.slice(path.indexOf(file)), file].join(' -> '))
    if (path.includes(file) || done.has(file)) return
    for (const other of graph.get(file) ?? []) visit(other, [...path, file])
    done.add(file)
  }
  for (const file of graph.keys()) visit(file, [])
  return found
}

/** The files that importing one loads at once: not those it needs only for types, or imports on first use. */
function loadedBy(file: string, loaded = new Set<string>()) {
  if (loaded.has(file)) return loaded
  loaded.add(file)
  const imports = /^(?:import|export) (?!type )(?:[^'=(]* from )?'(\.\.?\/[^']+)\.js'/gm
  for (const [, path] of readFileSync(join(SOURCE, file), 'utf8').matchAll(imports))
    loadedBy(posix.join(posix.dirname(file), `${path}.ts`), loaded)
  return loaded
}

describe('architecture', () => {
  const graph = readGraph()

  it('imports only from lower floors', () => {
    expect(graph.get('index.ts')).to.include('http/index.ts')
    expect(importsGoingUp(graph)).to.deep.equal([])
  })

  it('imports in no circle', () => {
    expect(circles(graph)).to.deep.equal([])
  })

  it('loads no schema code for a query', () => {
    const loaded = [...loadedBy('database/query/table.ts', loadedBy('database/connection/db.ts'))]
    expect(loaded).to.include('database/dialects/postgres/grammar.ts')
    expect(loaded.filter((file) => /\/schema\/|snapshot/.test(file))).to.deep.equal([])
  })

  it('notices an import that goes up, sideways or round', () => {
    const faulty = new Map([
      ['http/a.ts', ['session/b.ts']],
      ['session/b.ts', ['http/a.ts']],
      ['crypto/c.ts', ['storage/d.ts']],
      ['database/query/e.ts', ['database/orm/f.ts']],
    ])
    expect(importsGoingUp(faulty)).to.deep.equal([
      'http/a.ts -> session/b.ts',
      'crypto/c.ts -> storage/d.ts',
      'database/query/e.ts -> database/orm/f.ts',
    ])
    expect(circles(faulty)).to.deep.equal(['http/a.ts -> session/b.ts -> http/a.ts'])
  })

  it('has no test helper with a hook at its top, which would serve only one file of a parallel run', () => {
    const helpers = (readdirSync(import.meta.dirname, { recursive: true }) as string[]).filter(
      (file) => file.endsWith('.ts') && !file.endsWith('.test.ts'),
    )
    const hasHook = (file: string) =>
      /^(before|after)(Each)?\(/m.test(readFileSync(join(import.meta.dirname, file), 'utf8'))
    expect(helpers).to.include(join('helpers', 'clean-up.ts'))
    expect(helpers.filter(hasHook), 'Use afterEachTest, of helpers/clean-up.ts').to.deep.equal([])
  })
})
