import { readdir, readFile } from 'node:fs/promises'
import { isBuiltin } from 'node:module'
import { join } from 'node:path'
import { expect } from 'chai'
import { repository } from './helpers/project.js'

const IMPORT = /^(?:import|export) (?:.* from )?"([^."][^"]*)";$|\bimport\("([^."][^"]*)"\)/gm

describe('the build', () => {
  it('imports only the packages that package.json declares', async () => {
    const manifest = JSON.parse(await readFile(join(repository, 'package.json'), 'utf8'))
    const declared = Object.keys({ ...manifest.dependencies, ...manifest.peerDependencies })
    const files = await readdir(join(repository, 'dist'), { recursive: true })

    const imported = new Set()
    for (const file of files.filter((name) => name.endsWith('.js'))) {
      const code = await readFile(join(repository, 'dist', file), 'utf8')
      for (const [, atTop, later] of code.matchAll(IMPORT)) {
        const id = atTop ?? later
        if (!isBuiltin(id)) imported.add(/^(?:@[^/]+\/)?[^/]+/.exec(id)[0])
      }
    }

    expect(imported).to.include('express')
    expect([...imported].filter((name) => !declared.includes(name))).to.deep.equal([])
  })
})
