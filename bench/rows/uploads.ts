import { strictEqual } from 'node:assert'
import { randomBytes } from 'node:crypto'
import { figure, printTable } from '../harness/report.js'
import { scratchFolder } from '../harness/scratch.js'
import { Server } from '../harness/server.js'

type Stored = Record<'size' | 'heapUsed' | 'arrayBuffers', number>

async function upload(server: Server, megabytes: number): Promise<string[]> {
  const body = new FormData()
  body.append('file', new Blob([randomBytes(megabytes * 1e6)]), 'file.bin')
  await server.json({ path: '/reset' })
  const stored = (await (await fetch(`${server.url}/upload`, { method: 'POST', body })).json()) as Stored
  strictEqual(stored.size, megabytes * 1e6)
  return [`${megabytes} MB`, figure(stored.heapUsed / 1e6, 1), figure(stored.arrayBuffers / 1e6, 1)]
}

export default async function uploads(): Promise<void> {
  const server = await Server.start('Espalier', 'scale/uploads', { ROOT: await scratchFolder() })
  // The first upload loads the code for it.
  await upload(server, 1)
  const rows = []
  for (const megabytes of [5, 25, 50]) rows.push(await upload(server, megabytes))
  printTable('Peak growth in MB while a file is received and stored', ['File', 'Heap', 'Buffers'], rows)
}
