import { randomBytes } from 'node:crypto'

const [url, megabytes] = process.argv.slice(2)
const body = new FormData()
body.append('file', new Blob([randomBytes(Number(megabytes) * 1024 * 1024)]), 'file.bin')
const response = await fetch(url, { method: 'POST', body })
process.exitCode = response.ok ? 0 : 1
