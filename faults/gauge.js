// Preloaded into each application process, so that the soak can ask what it holds.
import { readdirSync } from 'node:fs'

process.on('message', () => {
  globalThis.gc()
  const { heapUsed, rss } = process.memoryUsage()
  process.send({
    heap: heapUsed / 2 ** 20,
    rss: rss / 2 ** 20,
    descriptors: readdirSync('/dev/fd').length,
    handles: process.getActiveResourcesInfo().length,
  })
})
process.on('disconnect', () => process.exit(1))
