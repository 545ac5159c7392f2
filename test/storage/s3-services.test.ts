import { createHash } from 'node:crypto'
import { once } from 'node:events'
import { createServer, type IncomingMessage, type RequestListener } from 'node:http'
import { type AddressInfo } from 'node:net'
import { Readable } from 'node:stream'
import { buffer, text } from 'node:stream/consumers'
import { setTimeout as sleep } from 'node:timers/promises'
import { expect } from 'chai'
import { StorageManager } from 'espalier'
import { expectFailure } from '../helpers/failure.js'
import { eventually } from '../helpers/waiting.js'

const MEGABYTE = 1024 * 1024

const READS = {
  get: (disk) => disk.get('a'),
  stream: (disk) => disk.stream('a'),
  exists: (disk) => disk.exists('a'),
  size: (disk) => disk.size('a'),
  copy: (disk) => disk.copy('a', 'b'),
  move: (disk) => disk.move('a', 'b'),
  files: (disk) => disk.files(),
}
const WRITES = {
  put: (disk) => disk.put('a', 'text'),
  'put, of a stream': (disk) => disk.put('a', Readable.from(['text'])),
  delete: (disk) => disk.delete('a'),
  deleteDirectory: (disk) => disk.deleteDirectory('a'),
}

function refuse(res, status: number, code: string) {
  res.writeHead(status).end(`<Error><Code>${code}</Code><Message>${code}</Message></Error>`)
}

const isListing = (req: IncomingMessage) => req.url.includes('list-type')

describe('an S3 disk', () => {
  let server, storage

  /** A disk on a service that answers as the test says. */
  async function diskOn(answer: RequestListener, settings = {}) {
    process.env.AWS_SDK_JS_NODE_VERSION_SUPPORT_WARNING_DISABLED = 'true'
    server = createServer(answer)
    await once(server.listen(0, '127.0.0.1'), 'listening')
    const endpoint = `http://127.0.0.1:${(server.address() as AddressInfo).port}`
    const s3 = { driver: 's3', bucket: 'files', endpoint, key: 'key', secret: 'secret', ...settings }
    return (storage = new StorageManager({ default: 's3', disks: { s3 } }))
  }

  afterEach(async () => {
    await storage?.close()
    server?.close().closeAllConnections()
  })

  describe('with slow readers', () => {
    it('serves the next request during sixty downloads, and frees each that is abandoned', async () => {
      let open = 0
      const disk = await diskOn((req, res) => {
        if (!req.url.includes('/film')) return void res.end('served')
        open++
        res.on('close', () => open--).write('The first minute')
      })
      const downloads = await Promise.all(Array.from({ length: 60 }, () => disk.stream('film')))
      expect(await disk.get('note')).to.equal('served')
      await disk.put('note', 'text')
      expect(open).to.equal(60)
      for (const download of downloads) download.destroy()
      await eventually(() => open === 0)
    })

    it('does not take a reader who pauses for a silent service', async () => {
      const film = Buffer.alloc(16 * MEGABYTE, 'film')
      const disk = await diskOn((req, res) => res.end(film), { timeout: 1000 })
      const download = await disk.stream('film')
      await once(download, 'readable')
      await sleep(1500)
      expect((await buffer(download)).equals(film)).to.equal(true)
    })
  })

  describe('on a service that falls silent', () => {
    for (const [name, use] of Object.entries({ ...READS, ...WRITES })) {
      it(`ends ${name} with a 503, after one try`, async () => {
        const requests: IncomingMessage[] = []
        const disk = await diskOn((req) => requests.push(req.resume()), { timeout: 100 })
        const error = await expectFailure(use(disk), 'E_STORAGE_FAILED', 'timeout, 100 ms', `'s3'`)
        expect(error.status).to.equal(503)
        expect(requests.length).to.be.at.most(1)
        await eventually(() => requests.every(({ socket }) => socket.destroyed))
      })
    }

    it('never gives half a file for the whole', async () => {
      const disk = await diskOn((req, res) => res.writeHead(200, { 'content-length': 100 }).write('half'), {
        timeout: 500,
      })
      await expectFailure(disk.get('a'), 'E_STORAGE_FAILED', 'timeout, 500 ms')
      const failure = await disk
        .stream('a')
        .then(text)
        .catch((error) => error)
      expect(failure.message).to.include('timeout, 500 ms')
    })

    it('fails a download whose connection breaks before it is read', async () => {
      let cut
      const disk = await diskOn((req, res) => {
        res.writeHead(200, { 'content-length': 100 }).write('half')
        cut = () => once(res.destroy(), 'close')
      })
      const download = await disk.stream('a')
      await cut()
      expect(await text(download).catch((error) => error.code)).to.equal('ECONNRESET')
    })

    it('still tries again after a reset connection', async () => {
      let requests = 0
      const disk = await diskOn((req, res) => (++requests === 1 ? req.socket.resetAndDestroy() : res.end()))
      expect([await disk.exists('a'), requests]).to.deep.equal([true, 2])
    })

    it('refuses a timeout that is none', async () => {
      for (const timeout of [0, -1, Infinity, 'soon']) {
        const disks = { s3: { driver: 's3', bucket: 'files', timeout } }
        await expectFailure(
          () => new StorageManager({ disks }),
          'E_INVALID_CONFIG',
          'storage.disks.s3.timeout',
        )
      }
    })
  })

  describe('whose bucket is missing', () => {
    for (const [name, use] of Object.entries(READS).filter(([each]) => each !== 'files')) {
      it(`says so for ${name}, and not that there is no such file`, async () => {
        const disk = await diskOn((req, res) => refuse(res, 404, 'NoSuchBucket'))
        await expectFailure(use(disk), 'E_STORAGE_FAILED', `no bucket 'files'`)
      })
    }

    it('notices a bucket that goes after it was seen', async () => {
      let [code, listings] = ['NoSuchKey', 0]
      const disk = await diskOn((req, res) => {
        if (!isListing(req) || code === 'NoSuchBucket') return refuse(res, 404, code)
        listings++
        res.end('<ListBucketResult><KeyCount>0</KeyCount></ListBucketResult>')
      })
      await expectFailure(disk.get('a'), 'E_FILE_NOT_FOUND')
      expect([await disk.exists('a'), listings]).to.deep.equal([false, 1])
      code = 'NoSuchBucket'
      await expectFailure(disk.get('a'), 'E_STORAGE_FAILED', `no bucket 'files'`)
    })

    it('is not assumed where listing is forbidden', async () => {
      const disk = await diskOn((req, res) =>
        isListing(req) ? refuse(res, 403, 'AccessDenied') : refuse(res, 404, 'NoSuchKey'),
      )
      expect(await disk.exists('a')).to.equal(false)
      await expectFailure(disk.size('a'), 'E_FILE_NOT_FOUND')
    })
  })

  it('deletes a directory on a service that wants Content-MD5, and knows no other checksum', async () => {
    let deleted = ''
    const disk = await diskOn(async (req, res) => {
      if (isListing(req))
        return void res.end('<ListBucketResult><Contents><Key>a/é</Key></Contents></ListBucketResult>')
      const body = await buffer(req)
      if (req.headers['content-md5'] !== createHash('md5').update(body).digest('base64'))
        return refuse(res, 400, 'MissingContentMD5')
      if (Object.keys(req.headers).some((name) => name.includes('checksum')))
        return refuse(res, 501, 'NotImplemented')
      deleted = body.toString()
      res.end('<DeleteResult xmlns="http://s3.amazonaws.com/doc/2006-03-01/"></DeleteResult>')
    })
    await disk.deleteDirectory('a')
    expect(deleted).to.include('<Key>a/é</Key>')
  })
})
