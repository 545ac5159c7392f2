import { IncomingMessage, type ServerOptions, ServerResponse } from 'node:http'

const drain = Reflect.get(IncomingMessage.prototype, '_dump') as () => void

/** The classes that one application's server makes its requests and responses from. */
export function messageClasses(): Required<Pick<ServerOptions, 'IncomingMessage' | 'ServerResponse'>> {
  return {
    // The fields give every request one shape, whichever of them get a value.
    IncomingMessage: class Request extends IncomingMessage {
      res: unknown
      next: unknown
      baseUrl = ''
      originalUrl: unknown
      params: unknown
      route: unknown
      body: unknown
      parsedQuery: unknown

      /** Node drains an unread request once it is answered. That takes several ticks, which one with nothing left to read can skip. */
      _dump(): void {
        const watched = this.listenerCount('end') + this.listenerCount('close') > 0
        if (watched || !this.complete || this.readableLength > 0) drain.call(this)
      }
    },
    ServerResponse: class Response<T extends IncomingMessage = IncomingMessage> extends ServerResponse<T> {
      locals = {}
    },
  }
}
