// Preloaded into each application process, so that the soak can ask what it holds.
import { readdirSync } from 'node:fs'
import { getHeapCodeStatistics } from 'node:v8'

process.on('message', () => {
  globalThis.gc()
  const { heapUsed, rss } = process.memoryUsage()
  // V8 goes on compiling for as long as rarer paths keep turning hot, and keeps the code on the heap.
  const { code_and_metadata_size: machineCode, bytecode_and_metadata_size: bytecode } =
    getHeapCodeStatistics()
  process.send({
    data: (heapUsed - machineCode - bytecode) / 2 ** 20,
    code: (machineCode + bytecode) / 2 ** 20,
    rss: rss / 2 ** 20,
    descriptors: readdirSync('/dev/fd').length,
    handles: process.getActiveResourcesInfo().length,
  })
})
process.on('disconnect', () => process.exit(1))
