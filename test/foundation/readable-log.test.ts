import { expect } from 'chai'
import { Logger } from 'espalier'
import { readableLine } from '../../src/foundation/readable-log.js'
import { serve } from '../helpers/application.js'

describe('the log on a terminal', () => {
  async function linesOf(write) {
    const { app, logs } = await serve()
    write(app.make(Logger))
    return readableLine(JSON.stringify(logs.at(-1))).split('\n')
  }

  it('gives the time, the level, the message and its fields on one line', async () => {
    const [line, ...rest] = await linesOf((logger) => logger.info({ order: 7, tags: ['a'] }, 'Refunded'))
    expect(line).to.match(/^\d\d:\d\d:\d\d INFO {2}Refunded order=7 tags=\[ 'a' \]$/)
    expect(rest).to.deep.equal([''])
  })

  it("puts an error's stack below it", async () => {
    const lines = await linesOf((logger) => logger.error({ err: new Error('No funds') }, 'Failed'))
    expect(lines[1]).to.equal('    Error: No funds')
    expect(lines[2]).to.include('readable-log.test.ts')
  })

  it("shows the control characters of a user's text", async () => {
    const [line] = await linesOf((logger) => logger.warn('a\n\u001B[2J'))
    expect(line).to.include(String.raw`a\x0a\x1b[2J`)
  })
})
