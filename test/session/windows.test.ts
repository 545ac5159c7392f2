import { mkdtemp, rm } from 'node:fs/promises'
import { tmpdir } from 'node:os'
import { join } from 'node:path'
import { expect } from 'chai'
import { holdOpen, pretendWindows } from '../helpers/windows.js'
import { site } from './site.js'

const count = ({ session }) => session.increment('count')

describe('file sessions under the rules of Windows', () => {
  let files, visitor

  beforeEach(async () => {
    files = await mkdtemp(join(tmpdir(), 'espalier-windows-'))
    visitor = (await site({ session: { driver: 'file', files, timeout: 30_000 } })).visitor
    await visitor.run(count)
    pretendWindows()
  })
  afterEach(() => rm(files, { recursive: true }))

  for (const call of ['rename', 'readFile'] as const) {
    it(`wait while an open file makes ${call} fail, and apply a change once`, async () => {
      const held = holdOpen(call, 3)
      await visitor.run(count)
      expect([held.refusals, await visitor.data()]).to.deep.equal([3, { count: 2 }])
    })
  }

  it('do not report a saved change as failed because the version before it is still open', async () => {
    holdOpen('unlink', Infinity)
    await visitor.run(count)
    expect(await visitor.data()).to.deep.equal({ count: 2 })
  })

  it('end at a new id although their files are open', async () => {
    const thief = visitor.clone()
    holdOpen('unlink', 3)
    holdOpen('rm', 1)
    await visitor.run(({ session }) => session.regenerate())
    expect([await visitor.data(), await thief.data()]).to.deep.equal([{ count: 1 }, {}])
  })

  it('answer 503, and stay as they were, if a file stays open', async () => {
    const held = holdOpen('rename', Infinity)
    expect((await visitor.send(count)).status).to.equal(503)
    held.release()
    expect(await visitor.data()).to.deep.equal({ count: 1 })
  })
})
