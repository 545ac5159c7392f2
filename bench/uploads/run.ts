// node --expose-gc --import @oxc-node/core/register bench/uploads/run.ts
import { fork } from 'node:child_process'
import { once } from 'node:events'
import { mkdtemp, rm } from 'node:fs/promises'
import { tmpdir } from 'node:os'
import { join } from 'node:path'
import { createApp, Route } from 'espalier'

const MEGABYTE = 1024 * 1024
const SAMPLE_EVERY = 5

const root = await mkdtemp(join(tmpdir(), 'espalier-bench-'))
const app = await createApp({
  root,
  config: { log: { requests: false } },
  routes: () => Route.post('/', ({ request }) => request.file('file')?.store()),
})
const url = await app.listen(0)

/** How far memory rose above where it began, in megabytes, while another process sent a file. */
async function peakGrowth(megabytes: number): Promise<Record<string, string>> {
  gc?.()
  const before = process.memoryUsage()
  const peak = { heapUsed: 0, arrayBuffers: 0 }
  const sampler = setInterval(() => {
    const now = process.memoryUsage()
    for (const kind of ['heapUsed', 'arrayBuffers'] as const)
      peak[kind] = Math.max(peak[kind], now[kind] - before[kind])
  }, SAMPLE_EVERY)
  const [code] = await once(
    fork(join(import.meta.dirname, 'send.js'), [url, String(megabytes)], { execArgv: [] }),
    'exit',
  )
  clearInterval(sampler)
  if (code !== 0) throw new Error(`The upload of ${megabytes} MB failed.`)
  const format = (bytes: number): string => `${(bytes / MEGABYTE).toFixed(1)} MB`
  return { file: `${megabytes} MB`, heap: format(peak.heapUsed), buffers: format(peak.arrayBuffers) }
}

try {
  await peakGrowth(1)
  console.table([await peakGrowth(5), await peakGrowth(25), await peakGrowth(50)])
} finally {
  await app.close()
  await rm(root, { recursive: true })
}
