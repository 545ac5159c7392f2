import { expect } from 'chai'
import { GeneratedApp } from './helpers/generated-app.js'

describe('the list of the public API', () => {
  it('has exports and their members, and notices when one is gone', async () => {
    const installed = new GeneratedApp((await GeneratedApp.emptyFolder()).path('../node_modules/espalier'))
    await installed.run('node', 'scripts/public-api.js', '--write')
    const list = await installed.read('public-api.txt')
    const kept = [
      'createTestApp from espalier/testing',
      'Model#save',
      'Model.where',
      'DB.transaction',
      '(RouteDefinition)#name',
    ]
    expect(list.split('\n')).to.include.members(kept).and.not.include('Application#layout')

    await installed.write({ 'public-api.txt': `${list}Model#vanished\n` })
    const failure = await installed.run('node', 'scripts/public-api.js').catch((error) => error)
    expect(failure.message).to.match(/^Gone from the public API.*\n {2}Model#vanished\n/)
  })
})
