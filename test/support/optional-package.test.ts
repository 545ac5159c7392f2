import { mkdir, mkdtemp, rm, writeFile } from 'node:fs/promises'
import { tmpdir } from 'node:os'
import { join } from 'node:path'
import { expect } from 'chai'
import { requireOptional } from '../../src/support/optional-package.js'
import { expectFailure } from '../helpers/failure.js'

describe('an optional package', () => {
  const origin = process.cwd()
  let application: string

  before(async () => process.chdir((application = await mkdtemp(join(tmpdir(), 'espalier-packages-')))))
  after(async () => {
    process.chdir(origin)
    await rm(application, { recursive: true })
  })

  it('is found in the application although only `import` may load it', async () => {
    for (const [name, target] of Object.entries({ flat: './main.js', nested: { default: './main.js' } })) {
      const folder = join(application, 'node_modules', name)
      await mkdir(folder, { recursive: true })
      await writeFile(
        join(folder, 'package.json'),
        JSON.stringify({ type: 'module', exports: { '.': { import: target } } }),
      )
      await writeFile(join(folder, 'main.js'), `export const name = '${name}'`)
      expect(requireOptional<{ name: string }>(name, 'A test').name).to.equal(name)
    }
  })

  it('is named, with the command that installs it, when it is missing', async () => {
    await expectFailure(() => requireOptional('absent', 'A test'), 'E_MISSING_PACKAGE', 'npm install absent')
  })
})
