import { createServer } from 'node:http'
import { HOST, PORT } from '../environment.js'
import { findItem, PREFIXES } from './items.js'

const prefixes = new Set(PREFIXES)

createServer(({ url = '' }, res) => {
  const slash = url.lastIndexOf('/')
  if (!prefixes.has(url.slice(0, slash))) return res.writeHead(404).end()
  const body = JSON.stringify(findItem(url.slice(slash + 1)))
  res.writeHead(200, {
    'Content-Type': 'application/json; charset=utf-8',
    'Content-Length': Buffer.byteLength(body),
  })
  return res.end(body)
}).listen(PORT, HOST)
