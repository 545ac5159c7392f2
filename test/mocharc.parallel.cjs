// The settings of `npm test`: those of .mocharc.json, with every test file, side by side.
const { readdirSync } = require('node:fs')
const { availableParallelism } = require('node:os')
const path = require('node:path')

/** The slowest come first, so that the run does not end with one worker busy and the others idle. */
const EVERY_FOLDER = ['test/console', 'sample-app/test', 'test']

const folders = process.env.TEST_FOLDERS?.split(' ') ?? EVERY_FOLDER

const testsIn = (folder) =>
  readdirSync(folder, { recursive: true })
    .filter((name) => name.endsWith('.test.ts'))
    .map((name) => path.join(folder, name))

module.exports = {
  ...require('../.mocharc.json'),
  spec: [...new Set(folders.flatMap(testsIn))],
  parallel: true,
  // A test spends part of its time waiting for a server. The limit keeps them within PostgreSQL's connections.
  jobs: Math.min(availableParallelism() + 1, 6),
}
