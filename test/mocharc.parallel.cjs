// The settings of `npm test`: those of .mocharc.json, with the files side by side.
const { availableParallelism } = require('node:os')

module.exports = {
  ...require('../.mocharc.json'),
  parallel: true,
  // A test spends part of its time waiting for a server. More than six would use up PostgreSQL's 100 connections.
  jobs: Math.min(availableParallelism() + 1, 6),
}
