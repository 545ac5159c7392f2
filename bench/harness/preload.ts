// Loaded first in each contender, so that the harness can ask for its processor time and memory.
import { processorSeconds, reply } from './probe.js'

process.on('message', (message) => {
  if (message === 'usage') reply({ seconds: processorSeconds(), rss: process.memoryUsage.rss() })
})
process.on('disconnect', () => process.exit())
