import type { Exchange } from '../exchange.js'

/** Content that writes itself to the socket, once the pipeline has unwound. */
export abstract class Outgoing {
  abstract writeTo(exchange: Exchange): Promise<void>
}

/** Writes chunks no faster than the client reads them. Resolves at once if the client leaves. */
export async function pump(exchange: Exchange, chunks: AsyncIterable<unknown>): Promise<void> {
  const { res } = exchange
  let resume = (): void => {}
  res.on('drain', () => resume())
  const left = new Promise<void>((resolve) => exchange.whenClosed(resolve))
  void left.then(() => resume())

  // The head leaves with the first chunk, so a source that fails before one still gets an error response.
  const write = async (): Promise<void> => {
    for await (const chunk of chunks) {
      if (res.destroyed || res.writableEnded) return
      if (!res.write(chunk)) await new Promise<void>((resolve) => (resume = resolve))
    }
    if (!res.writableEnded) res.end()
  }
  await Promise.race([
    left,
    write().catch((error: unknown) => (res.destroyed ? undefined : Promise.reject(error))),
  ])
}
