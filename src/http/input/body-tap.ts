import type { IncomingMessage, ServerResponse } from 'node:http'
import type { Recording } from './recording.js'

/** Where the framework's own parser gets the bytes. */
export interface Sink {
  /** False asks for no more until `resume()`. */
  write(chunk: Buffer): boolean
  end(): void
  /** The client has left before the end. */
  abort(): void
}

interface StreamInternals {
  socket?: { parser?: unknown }
  readableBuffer: Iterable<Buffer | null>
  _readableState: { ended: boolean }
}

/**
 * Takes a request's bytes on their way into its stream, so that the stream stays unread. Whoever reads it afterwards
 * gets the recorded bytes and then the rest, as if nothing had come before.
 */
export class BodyTap {
  /** Called if the recording cannot be read back. Whoever asked for it gets no more bytes, and no end. */
  onFailure: ((error: unknown) => void) | undefined = undefined
  readonly #req: IncomingMessage
  readonly #res: ServerResponse
  readonly #push: IncomingMessage['push']
  readonly #read: IncomingMessage['_read']
  /** Node's HTTP parser pushes by itself. The request of a serverless adapter has to be asked for each chunk. */
  readonly #isPushed: boolean
  #recording: Recording | undefined
  #sink: Sink | undefined = undefined
  #sinkIsFull = false
  #hasEnded = false
  #drainsAtClose = false

  /** @param recording Without one, the bytes cannot be read again. */
  constructor(req: IncomingMessage, res: ServerResponse, recording: Recording | undefined) {
    this.#req = req
    this.#res = res
    this.#push = Reflect.get(req, 'push')
    this.#read = Reflect.get(req, '_read')
    this.#isPushed = Boolean((req as unknown as StreamInternals).socket?.parser)
    this.#recording = recording
  }

  /** False once other code has begun to read the stream. */
  static fits(req: IncomingMessage): boolean {
    return req.readableFlowing === null && !req.readableDidRead && !req.readableEncoding
  }

  start(sink: Sink): void {
    const req = this.#req
    this.#sink = sink
    req.push = this.#receive
    req._read = this.#replay
    if (this.#recording) this.#recording.onDrain = this.#pull

    // What arrived earlier stays in the stream, ahead of the recording.
    const { readableBuffer, _readableState: state } = req as unknown as StreamInternals
    const hasBuffered = req.readableLength > 0
    if (hasBuffered) {
      for (const chunk of readableBuffer) if (chunk) this.#sink?.write(chunk)
    }
    if (state.ended) return this.#end()
    if (req.destroyed) return this.#abort()
    req.on('close', this.#abort)
    if (hasBuffered || !this.#isPushed) this.#pull()
  }

  resume(): void {
    this.#sinkIsFull = false
    this.#pull()
  }

  /** The rest of the body then waits for a reader; or it is thrown away as it comes, if nothing is recorded. */
  stop(): void {
    this.#sink = undefined
    if (this.#hasEnded) return
    this.#req.off('close', this.#abort)
    this.#drainAtClose()
    this.#pull()
  }

  get #wantsMore(): boolean {
    if (this.#hasEnded) return false
    if (!this.#sink) return !this.#recording
    return !this.#sinkIsFull && !this.#recording?.isBehind
  }

  readonly #receive = (given: Uint8Array | string | null, encoding?: BufferEncoding): boolean => {
    if (given === null) {
      this.#end()
      return false
    }
    const chunk = Buffer.isBuffer(given) ? given : Buffer.from(given as string, encoding)
    if (chunk.length > 0) this.#recording?.add(chunk)
    if (this.#sink?.write(chunk) === false) this.#sinkIsFull = true
    if (!this.#isPushed) process.nextTick(this.#pull)
    return this.#wantsMore
  }

  #end(): void {
    this.#hasEnded = true
    this.#req.off('close', this.#abort)
    this.#sink?.end()
  }

  readonly #abort = (): void => this.#sink?.abort()

  readonly #pull = (): void => {
    if (!this.#wantsMore || this.#req.push !== this.#receive) return
    this.#drainAtClose()
    this.#read.call(this.#req, this.#req.readableHighWaterMark)
  }

  /** Node drains an answered request only if it has never been asked for more. */
  #drainAtClose(): void {
    if (this.#drainsAtClose) return
    this.#drainsAtClose = true
    this.#res.once('close', () => {
      if (this.#req.readableFlowing === null) this.#req.resume()
    })
  }

  readonly #replay = (size: number): void => {
    const req = this.#req
    const hasReader = req.listenerCount('data') + req.listenerCount('readable') > 0
    if (this.#res.writableEnded && !hasReader) this.#recording = undefined

    if (this.#recording && !this.#recording.isEmpty) {
      this.#recording.shift().then(
        (chunk) => {
          // Unlike other streams, a request does not ask for more by itself until its own `_read` has run.
          if (this.#push.call(req, chunk)) req.read(0)
        },
        (error: unknown) => this.onFailure?.(error),
      )
      return
    }
    req.push = this.#push
    req._read = this.#read
    if (this.#hasEnded) req.push(null)
    else req._read(size)
  }
}
