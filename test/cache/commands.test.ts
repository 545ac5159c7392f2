import { expect } from 'chai'
import { Cache } from 'espalier'
import { serve } from '../helpers/application.js'
import { engines } from '../helpers/engines.js'
import { Project } from '../helpers/project.js'

describe("the cache's commands", () => {
  it('write the table that the settings name, and clear it', async () => {
    const scratch = await engines[0].scratch()
    const config = { database: scratch.config, cache: { table: 'kept things' } }
    const project = await Project.create({
      'ormconfig.ts': `export default ${JSON.stringify(config.database)}`,
      'routes/web.ts': '',
      'config/cache.ts': `export default ${JSON.stringify(config.cache)}`,
    })
    const elegant = async (command) => {
      const { code, stderr } = await project.elegant([command])
      expect(code, stderr).to.equal(0)
    }
    try {
      await elegant('cache:table')
      await elegant('migrate')
      const { app } = await serve({ config })
      await Cache.put('key', 1)
      await elegant('cache:clear')
      expect(await Cache.has('key')).to.equal(false)
      await app.close()
    } finally {
      await project.remove()
      await scratch.drop()
    }
  })
})
