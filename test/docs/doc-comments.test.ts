import { existsSync, readFileSync } from 'node:fs'
import { join } from 'node:path'
import { getLibFiles, ts } from '@ts-morph/common'
import { expect } from 'chai'
import { build } from '../helpers/build.js'

const FILE = join(import.meta.dirname, 'in-an-editor.ts')
const HEAD = `
  import { Auth, Cache, DB, Gate, type HttpContext, Mail, Model, Queue, Route, Schema } from '../../dist/index.js'
  class Tag extends Model {}
  class Article extends Model { tags() { return this.belongsToMany(Tag) } }
  declare const { request, response, session }: HttpContext
`
const CALLS = [
  'Article.where',
  'Article.create',
  'Article.find',
  'Article.with',
  'Article.whereHas',
  'Article.withCount',
  'Article.paginate',
  'new Article().save',
  'new Article().tags().sync',
  'DB.table',
  'DB.transaction',
  'Schema.create',
  'Route.get',
  'Queue.dispatch',
  'Cache.put',
  'Mail.queue',
  'Auth.attempt',
  'Gate.authorize',
  'request.input',
  'response.json',
  'session.put',
]

// A mapped type, as that of a model's static methods, loses the comments unless it maps over the members themselves.
it('an editor shows an example for the methods that users call most', async () => {
  await build()
  const source = `${HEAD}${CALLS.map((call) => `${call}('x');`).join('\n')}`
  const inMemory = new Map(getLibFiles().map(({ fileName, text }) => [`/lib/${fileName}`, text]))
  inMemory.set(FILE, source)
  const read = (path: string) => inMemory.get(path) ?? readFileSync(path, 'utf8')
  // Other packages' types are left out, as they take long to read.
  const ours = (path: string) => inMemory.has(path) || (!path.includes('node_modules') && existsSync(path))
  const editor = ts.createLanguageService({
    getCompilationSettings: () => ({ strict: true, module: ts.ModuleKind.Preserve, types: [] }),
    getScriptFileNames: () => [FILE],
    getScriptVersion: () => '1',
    getScriptSnapshot: (path) => ts.ScriptSnapshot.fromString(read(path)),
    getCurrentDirectory: () => import.meta.dirname,
    getDefaultLibFileName: () => '/lib/lib.es2023.d.ts',
    readFile: read,
    fileExists: ours,
  })

  const bare = CALLS.filter((call) => {
    const shown = editor.getQuickInfoAtPosition(FILE, source.indexOf(`${call}(`) + call.length - 1)
    const hasFence = ts.displayPartsToString(shown?.documentation).includes('```ts')
    return !hasFence && !shown?.tags?.some(({ name }) => name === 'example')
  })
  expect(bare).to.deep.equal([])
})
