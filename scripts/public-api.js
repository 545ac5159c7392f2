// Compares the build's exports and their members with public-api.txt. With --write, it rewrites that list instead.
import { readFileSync, writeFileSync } from 'node:fs'
import { join } from 'node:path'
import { API, SymbolFlags, TypeFlags } from 'typescript/sync'

const root = join(import.meta.dirname, '..')
const LIST = join(root, 'public-api.txt')
const HEAD =
  '# What Espalier promises to keep. `Name.x` is on the value, `Name#x` on an instance. Rewrite: npm run api:write'

/** The declarations of each entry point, by the name that it is imported under. */
function entryPoints() {
  const { name, exports } = JSON.parse(readFileSync(join(root, 'package.json'), 'utf8'))
  const typed = Object.entries(exports).filter(([, target]) => target.types)
  return new Map(typed.map(([path, { types }]) => [name + path.slice(1), join(root, types)]))
}

/** Those that Espalier declares, inherited ones too; but not those of Error, Array or another package. */
function membersOf(type, checker) {
  if (!(type.flags & (TypeFlags.Object | TypeFlags.Intersection))) return []
  const isForeign = ({ path }) =>
    !path.toLowerCase().startsWith(join(root, 'dist').replaceAll('\\', '/').toLowerCase())
  return checker
    .getPropertiesOfType(type)
    .filter(({ declarations }) => declarations.length === 0 || !declarations.every(isForeign))
    .map(({ name }) => name)
    .filter((name) => !/^(prototype$|#|__[#@])/.test(name) && !name.includes('#private'))
}

function* publicNames() {
  const entries = entryPoints()
  const api = new API({ cwd: root })
  try {
    const program = api.createProgram([...entries.values()], { strict: true, types: ['node'] })
    const { checker } = program.getProject()
    for (const [entry, file] of entries) {
      for (const exported of checker.getExportsOfModule(checker.getSymbolOfSourceFile(file))) {
        const { name } = exported
        const symbol = exported.flags & SymbolFlags.Alias ? checker.getAliasedSymbol(exported) : exported
        const [isValue, isType] = [symbol.flags & SymbolFlags.Value, symbol.flags & SymbolFlags.Type]
        yield `${name} from ${entry}`
        for (const member of isValue ? membersOf(checker.getTypeOfSymbol(symbol), checker) : [])
          yield `${name}.${member}`
        for (const member of isType ? membersOf(checker.getDeclaredTypeOfSymbol(symbol), checker) : [])
          yield `${name}#${member}`
      }
    }
  } finally {
    api.close()
  }
}

const present = new Set(publicNames())
if (process.argv.includes('--write')) {
  writeFileSync(LIST, [HEAD, ...[...present].sort(), ''].join('\n'))
} else {
  const promised = new Set(readFileSync(LIST, 'utf8').trim().split(/\r?\n/).slice(1))
  const added = [...present].filter((name) => !promised.has(name))
  const removed = [...promised].filter((name) => !present.has(name))
  if (added.length > 0)
    console.log(`New in the public API; run npm run api:write to promise them:\n  ${added.join('\n  ')}`)
  if (removed.length > 0) console.error(`Gone from the public API; put them back:\n  ${removed.join('\n  ')}`)
  process.exitCode = removed.length > 0 ? 1 : 0
}
