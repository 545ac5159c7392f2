import { createApp } from 'espalier'
import { expectFailure } from '../helpers/failure.js'
import { Project } from '../helpers/project.js'

describe('a config file', () => {
  const source = "export default { name: 'café' }"
  const saved = {
    'Latin-1': Buffer.from(source, 'latin1'),
    'UTF-16': Buffer.from(`\uFEFF${source}`, 'utf16le'),
  }
  let project
  afterEach(() => project.remove())

  for (const [encoding, bytes] of Object.entries(saved)) {
    it(`is refused in ${encoding}`, async () => {
      project = await Project.create({ 'config/shop.js': bytes })
      await expectFailure(
        createApp({ root: project.root }),
        'E_INVALID_CONFIG',
        'shop.js',
        'Save it as UTF-8',
      )
    })
  }
})
