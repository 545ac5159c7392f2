// Compares the build's exports and their members with public-api.txt. With --write, it rewrites that list instead.
import { readFileSync, writeFileSync } from 'node:fs'
import { join } from 'node:path'
import { API, SignatureKind, SymbolFlags, TypeFlags } from 'typescript/sync'

const root = join(import.meta.dirname, '..')
const LIST = join(root, 'public-api.txt')
const HEAD =
  '# What Espalier promises to keep. `Name.x` is on the value, `Name#x` on an instance, and `(Name)` is not exported. Rewrite: npm run api:write'

/** The declarations of each entry point, by the name that it is imported under. */
function entryPoints() {
  const { name, exports } = JSON.parse(readFileSync(join(root, 'package.json'), 'utf8'))
  const typed = Object.entries(exports).filter(([, target]) => target.types)
  return new Map(typed.map(([path, { types }]) => [name + path.slice(1), join(root, types)]))
}

const isOurs = ({ path }) =>
  path.toLowerCase().startsWith(join(root, 'dist').replaceAll('\\', '/').toLowerCase())

/** Those that Espalier declares, inherited ones too; but not those of Error, Array or another package. */
function membersOf(type, checker) {
  if (!(type.flags & (TypeFlags.Object | TypeFlags.Intersection))) return []
  return checker
    .getPropertiesOfType(type)
    .filter(({ declarations }) => declarations.length === 0 || declarations.some(isOurs))
    .filter(({ name }) => !/^(prototype$|#|__[#@])/.test(name) && !name.includes('#private'))
}

/** Our classes and interfaces that a value of this type is, resolves to or returns. */
function typesGivenBy(type, checker, depth = 0) {
  if (!type || depth > 3) return []
  if (type.flags & (TypeFlags.Union | TypeFlags.Intersection))
    return type.getTypes().flatMap((each) => typesGivenBy(each, checker, depth + 1))
  if (!(type.flags & TypeFlags.Object)) return []
  const symbol = type.getSymbol()
  if (symbol?.name === 'Promise') return typesGivenBy(checker.getAwaitedType(type), checker, depth + 1)
  if (symbol?.flags & (SymbolFlags.Class | SymbolFlags.Interface))
    return symbol.declarations.some(isOurs) ? [symbol] : []
  return checker
    .getSignaturesOfType(type, SignatureKind.Call)
    .flatMap((signature) => typesGivenBy(checker.getReturnTypeOfSignature(signature), checker, depth + 1))
}

function* publicNames() {
  const entries = entryPoints()
  const api = new API({ cwd: root })
  try {
    const program = api.createProgram([...entries.values()], { strict: true, types: ['node'] })
    const { checker } = program.getProject()
    const named = new Set()
    // Users also reach types that they cannot import, such as what Route.get() returns.
    const reached = new Map()
    function* listed(prefix, type) {
      for (const member of membersOf(type, checker)) {
        yield prefix + member.name
        for (const given of typesGivenBy(checker.getTypeOfSymbol(member), checker))
          reached.set(given.id, given)
      }
    }

    for (const [entry, file] of entries) {
      for (const exported of checker.getExportsOfModule(checker.getSymbolOfSourceFile(file))) {
        const { name } = exported
        const symbol = exported.flags & SymbolFlags.Alias ? checker.getAliasedSymbol(exported) : exported
        yield `${name} from ${entry}`
        named.add(symbol.id)
        if (symbol.flags & SymbolFlags.Value) yield* listed(`${name}.`, checker.getTypeOfSymbol(symbol))
        if (symbol.flags & SymbolFlags.Type)
          yield* listed(`${name}#`, checker.getDeclaredTypeOfSymbol(symbol))
      }
    }
    for (const [id, symbol] of reached)
      if (!named.has(id)) yield* listed(`(${symbol.name})#`, checker.getDeclaredTypeOfSymbol(symbol))
  } finally {
    api.close()
  }
}

const present = new Set(Array.from(publicNames(), String))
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
