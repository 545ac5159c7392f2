import { readFile } from 'node:fs/promises'
import { expect } from 'chai'
import { Contract } from '../helpers/openapi.js'
import { Project, repository } from '../helpers/project.js'

const FILES = {
  'app/models/note.ts': `import { Column, Model } from 'espalier'
    export class Note extends Model { @Column() declare title: string }`,
  'app/controllers/note-controller.ts': `import { Controller, Post } from 'espalier'
    import { Note as Memo } from '../models/note.js'
    @Controller('/notes')
    export class NoteController {
      @Post('/') async store(): Promise<Memo> { return await this.#make() }
      #make() { return Memo.create({ title: 'A' }) }
    }`,
  'server.ts': `import { createApp } from 'espalier'
    const app = await createApp({ root: import.meta.dirname, config: { log: { level: 'silent' } } })
    console.log(JSON.stringify(await app.openapi()))
    await app.close()`,
}

describe('elegant openapi', () => {
  let project, printed
  before(async () => {
    project = await Project.create(FILES)
    printed = await project.elegant(['openapi'])
  })
  after(() => project.remove())

  it('prints the JSON alone, and warns on the side', async () => {
    const { document } = await Contract.of(JSON.parse(printed.stdout))

    expect(printed.code).to.equal(0)
    expect(document.components.schemas.Note.properties).to.deep.equal({ title: { type: 'string' } })
    expect(printed.stderr).to.include('Note is described by its declared columns alone')
  })

  it('lists what is open on the side, and fails for it with --strict', async () => {
    const strict = await project.elegant(['openapi', '--strict'])

    for (const { stderr } of [printed, strict])
      expect(stderr).to.include(
        'POST /notes: response 200\n  It is open, as its table could not be read.\n  Run the migrations.',
      )
    expect(strict.code).to.equal(1)
    expect(strict.stderr).to.include('E_OPEN_API_DESCRIPTION')
    expect(strict.stdout).to.equal(printed.stdout)
  })

  it('writes the same with --output, over an earlier file', async () => {
    await project.write({ 'public/openapi.json': 'old' })
    expect((await project.elegant(['openapi', '--output', 'public/openapi.json'])).code).to.equal(0)
    expect(await readFile(project.path('public/openapi.json'), 'utf8')).to.equal(printed.stdout)
  })

  it('says what a build says of itself', async () => {
    const compile = [
      `${repository}/node_modules/typescript/bin/tsc`,
      '--noEmit',
      'false',
      '--noCheck',
      '--noResolve',
      '--rootDir',
      '.',
      '--outDir',
      'dist',
    ]
    expect(await project.spawn(compile).finished).to.include({ code: 0 })
    const { stdout, stderr } = await project.start('dist/server.js').finished

    expect(JSON.parse(stdout || '{}'), stderr).to.deep.equal(JSON.parse(printed.stdout))
  })
})
