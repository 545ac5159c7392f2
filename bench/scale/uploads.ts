import { createApp, Route } from 'espalier'
import { PORT } from '../apps/environment.js'

const SAMPLE_MILLISECONDS = 5

let before = process.memoryUsage()
let growth = { heapUsed: 0, arrayBuffers: 0 }

setInterval(() => {
  const now = process.memoryUsage()
  for (const kind of ['heapUsed', 'arrayBuffers'] as const)
    growth[kind] = Math.max(growth[kind], now[kind] - before[kind])
}, SAMPLE_MILLISECONDS)

const app = await createApp({
  root: process.env.ROOT,
  routes() {
    Route.get('/reset', () => {
      gc!()
      before = process.memoryUsage()
      return (growth = { heapUsed: 0, arrayBuffers: 0 })
    })
    Route.post('/upload', async ({ request }) => {
      const file = request.file('file')!
      await file.store()
      return { size: file.getSize(), ...growth }
    })
  },
})
await app.listen(PORT)
