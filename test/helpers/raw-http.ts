import { once } from 'node:events'
import { request } from 'node:http'

export interface RawRequest {
  method?: string
  url?: string
  headers?: Record<string, string | number>
  body?: string | Buffer
}

/** Sends exactly this path, these headers and these bytes, where a client library would tidy them. */
export async function sendRaw(origin: string, { method = 'GET', url = '/', headers, body }: RawRequest) {
  const [response] = await once(
    request(origin, { method, path: url, headers, agent: false }).end(body),
    'response',
  )
  const text = Buffer.concat(await response.toArray()).toString()
  return { status: response.statusCode, headers: response.headers, text, json: () => JSON.parse(text) }
}
