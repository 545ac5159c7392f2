import { readdirSync } from 'node:fs'
import { expect } from 'chai'
import { DB } from 'espalier'
import { engines } from '../helpers/engines.js'
import { Project } from '../helpers/project.js'
import { site } from '../session/site.js'

describe('session:table', () => {
  for (const engine of engines) {
    it(`writes a migration whose table holds sessions on ${engine.name}`, async () => {
      const scratch = await engine.scratch()
      const connections = { main: { dialect: 'sqlite', database: 'main.sqlite' }, other: scratch.connection }
      const project = await Project.create({
        'ormconfig.ts': `export default ${JSON.stringify({ default: 'main', connections })}`,
        'config/session.ts': `export default { table: 'visits', connection: 'other' }`,
      })
      for (const command of ['session:table', 'migrate']) {
        const { code, stderr } = await project.elegant([command])
        expect(code, stderr).to.equal(0)
      }

      const { app, visitor } = await site({ session: { driver: 'database' } }, { root: project.root })
      const long = '🌳'.repeat(50_000)
      await visitor.run(({ session }) => session.put('long', long))
      expect(await visitor.data()).to.deep.equal({ long })
      expect(await DB.connection('other').raw('select id from visits')).to.have.length(1)
      await app.close()
      await Promise.all([project.remove(), scratch.drop()])
    })
  }

  it('does not write a second migration', async () => {
    const project = await Project.create()
    expect((await project.elegant(['session:table'])).code).to.equal(0)
    const again = await project.elegant(['session:table'])
    expect([again.code, again.stderr.includes('--force')]).to.deep.equal([1, true])
    expect(readdirSync(project.path('database/migrations'))).to.have.length(1)
    await project.remove()
  })
})
