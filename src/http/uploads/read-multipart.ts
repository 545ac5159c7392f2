import type { Readable, Writable } from 'node:stream'
import type { Request } from 'express'
import multer, { type StorageEngine } from 'multer'
import { messageOf } from '../../support/espalier-error.js'
import type { Exchange } from '../exchange.js'
import { type BodyStream, type Message, openBody } from '../input/body-stream.js'
import { invalidText, unsupportedCharset } from '../input/charset.js'
import { FormFields } from '../input/form-fields.js'
import { type Limits, malformedBody, pastLimit } from '../input/limits.js'
import { detectContent } from './detect-content.js'
import { cannotSaveUpload, type TemporaryFiles } from './temporary-files.js'
import { extensionOf, UploadedFile } from './uploaded-file.js'

const REPLACEMENT = '\uFFFD'
const REPLACEMENT_BYTES = Buffer.from(REPLACEMENT)
/** Allowed for the boundary and the headers of each part. */
const PART_OVERHEAD = 1024

/** Browsers escape these three in the names of a multipart form. */
function unescapeName(name: string): string {
  return name.replace(/%0A|%0D|%22/gi, decodeURIComponent)
}

/**
 * One multipart body, read by multer. Fields are taken from its parser directly, so that they nest as any form's
 * do, and so are limits, as multer reports one only after the client has sent everything.
 */
class MultipartForm {
  readonly #exchange: Exchange
  readonly #message: Message
  readonly #limits: Limits
  readonly #temporary: TemporaryFiles
  readonly #fields: FormFields
  /** The file inputs in the order sent: null for one with a file, and the name of one that was left empty. */
  readonly #fileInputs: (string | null)[] = []
  #body: BodyStream | undefined
  #reject: (error: unknown) => void = () => {}
  #failed = false
  #textBytes = 0
  #sentReplacement = false

  constructor(exchange: Exchange, message: Message, limits: Limits, temporary: TemporaryFiles) {
    this.#exchange = exchange
    this.#message = message
    this.#limits = limits
    this.#temporary = temporary
    this.#fields = new FormFields(limits)
  }

  async read(): Promise<void> {
    const { req, res } = this.#exchange
    const message = this.#message as Request
    const { body, fileSize, files } = this.#limits
    const options = {
      storage: {
        _handleFile: this.#save,
        _removeFile: (_req, _file, done) => done(null),
      } satisfies StorageEngine,
      limits: { fieldSize: body, fileSize, files },
      defParamCharset: 'utf8',
      streamHandler: (_req: unknown, parser: Writable) => this.#attempt(() => this.#feed(parser)),
    }
    await new Promise<void>((resolve, reject) => {
      this.#reject = reject
      multer(options).any()(message, res, (error?: unknown) => {
        if (error || !this.#body) this.#malformed(error ?? 'its Content-Type cannot be read')
        else resolve()
      })
    })

    const uploads = new FormFields(this.#limits)
    const saved = [...(message.files as Express.Multer.File[])]
    for (const emptyInput of this.#fileInputs) {
      const file = emptyInput === null ? saved.shift() : undefined
      if (file) uploads.add(file.fieldname, await describe(file))
      else if (emptyInput) uploads.skip(emptyInput)
    }
    req.body = this.#fields.toObject()
    req.files = message.files
    this.#exchange.files = uploads.toObject()
  }

  #feed(parser: Writable): void {
    const { body, fileSize, files, fields } = this.#limits
    // Bytes outside any part count toward no other limit.
    let room = body + files * fileSize + (fields + files) * PART_OVERHEAD
    this.#body = openBody(this.#message, room, this.#limits, this.#fail)
    const { source } = this.#body
    parser.removeAllListeners('field')
    parser.on('field', (name?: string, value?: string) => this.#attempt(() => this.#addField(name, value)))
    parser.on('filesLimit', () => this.#fail(pastLimit(this.#limits, 'files')))
    parser.on('error', (error) => this.#malformed(error))
    parser.on('file', (name: string, content: Readable, { filename }: { filename?: string }) => {
      this.#fileInputs.push(filename ? null : unescapeName(name ?? ''))
      if (this.#fileInputs.length > fields + files) this.#fail(pastLimit(this.#limits, 'fields'))
      content.on('limit', () => this.#fail(pastLimit(this.#limits, 'fileSize')))
      // A file input that was left empty has no name either, but multer would drop content just as silently.
      if (!filename) content.on('data', () => this.#malformed(`the file in '${name}' has no file name`))
    })

    let tail: Buffer = Buffer.alloc(0)
    source.on('data', (chunk: Buffer) => {
      if ((room -= chunk.length) < 0) this.#fail(pastLimit(this.#limits, 'body'))
      const seam = Buffer.concat([tail, chunk.subarray(0, 2)])
      this.#sentReplacement ||= seam.includes(REPLACEMENT_BYTES) || chunk.includes(REPLACEMENT_BYTES)
      tail = (chunk.length < 2 ? seam : chunk).subarray(-2)
    })
    source.pipe(parser)
  }

  #addField(name: string | undefined, value: string | undefined): void {
    if (name === undefined) return this.#malformed('a part has no name')
    if (value === undefined) throw unsupportedCharset(`of the field ${name}`)
    this.#textBytes += Buffer.byteLength(name) + Buffer.byteLength(value)
    if (this.#textBytes > this.#limits.body) throw pastLimit(this.#limits, 'body')
    // The parser puts this character in place of bytes that it cannot read.
    if (!this.#sentReplacement && value.includes(REPLACEMENT)) throw invalidText('UTF-8')
    this.#fields.add(unescapeName(name), value)
  }

  readonly #save: StorageEngine['_handleFile'] = (_req, { stream }, done) => {
    if (this.#failed) return
    const cannotSave = (cause: unknown): void => this.#fail(cannotSaveUpload(cause))
    try {
      const file = this.#temporary.create().on('error', cannotSave)
      file.on('finish', () => done(null, { path: file.path as string, size: file.bytesWritten }))
      stream.pipe(file)
    } catch (error) {
      cannotSave(error)
    }
  }

  #attempt(work: () => void): void {
    try {
      work()
    } catch (error) {
      this.#fail(error)
    }
  }

  #malformed(cause: unknown): void {
    this.#fail(
      malformedBody(
        `The multipart body is malformed: ${messageOf(cause)}. Correct it, or its Content-Type.`,
        cause,
      ),
    )
  }

  readonly #fail = (error: unknown): void => {
    this.#failed = true
    this.#body?.abandon()
    this.#reject(error)
  }
}

async function describe({ path, size, originalname, mimetype }: Express.Multer.File): Promise<UploadedFile> {
  const kind = await detectContent(path, extensionOf(originalname).toLowerCase())
  return new UploadedFile({ ...kind, path, size, clientName: originalname, clientMimeType: mimetype })
}

/** Reads the fields into `req.body`, and the files into temporary ones that last as long as the request. */
export function readMultipart(
  exchange: Exchange,
  message: Message,
  limits: Limits,
  temporary: TemporaryFiles,
): Promise<void> {
  return new MultipartForm(exchange, message, limits, temporary).read()
}
