import { randomBytes } from 'node:crypto'
import { mkdtemp, readdir, rm } from 'node:fs/promises'
import { tmpdir } from 'node:os'
import { join } from 'node:path'
import { Readable } from 'node:stream'
import { buffer } from 'node:stream/consumers'
import { expect } from 'chai'
import { Storage, StorageManager } from 'espalier'
import { FSDriver } from 'flydrive/drivers/fs'
import S3rver from 's3rver'
import { expectFailure } from '../helpers/failure.js'

const MEGABYTE = 1024 * 1024
const NAMES = ['résumé 履歴書.pdf', 'two  spaces .txt', '100% a+b=c&d#e?.txt', '.hidden', 'a..b', '%2e%2e']

async function* breakingAfter(bytes) {
  yield Buffer.alloc(bytes)
  throw new Error('connection lost')
}

// S3 decodes every escape in this header. s3rver uses decodeURI, which leaves those of + & # and ?.
function decodeCopySourceWhole({ headers }, next) {
  headers['x-amz-copy-source'] &&= encodeURI(decodeURIComponent(headers['x-amz-copy-source']))
  return next()
}

describe('storage', () => {
  let root, server, endpoint, storage

  before(async () => {
    process.env.AWS_SDK_JS_NODE_VERSION_SUPPORT_WARNING_DISABLED = 'true'
    root = await mkdtemp(join(tmpdir(), 'espalier-storage-'))
    server = new S3rver({
      address: '127.0.0.1',
      port: 0,
      silent: true,
      directory: join(root, 'server'),
      configureBuckets: [{ name: 'files' }],
    })
    server.middleware.unshift(decodeCopySourceWhole)
    endpoint = `http://127.0.0.1:${(await server.run()).port}`
    const s3 = {
      driver: 's3',
      bucket: 'files',
      region: 'us-east-1',
      endpoint,
      key: 'S3RVER',
      secret: 'S3RVER',
    }
    storage = new StorageManager({ disks: { s3, lost: { ...s3, bucket: 'lost' } } }, root)
  })

  after(async () => {
    await storage.close()
    await server.close()
    await rm(root, { recursive: true })
  })

  for (const name of ['local', 's3']) {
    describe(`the ${name} disk`, () => {
      let disk
      before(() => (disk = storage.disk(name)))
      afterEach(async () => disk.delete(await disk.allFiles()))

      it('keeps text, bytes and empty files', async () => {
        const bytes = randomBytes(300)
        await disk.put('notes/a.txt', 'Olá')
        await disk.put('b.bin', bytes)
        await disk.put('empty', Readable.from([]))
        expect(await disk.get('/notes//./a.txt')).to.equal('Olá')
        expect(await disk.bytes('b.bin')).to.eql(bytes)
        expect([await disk.size('notes/a.txt'), await disk.size('empty')]).to.eql([4, 0])
        expect(await disk.mimeType('notes/a.txt')).to.equal('text/plain')
        expect(await disk.lastModified('b.bin')).to.be.instanceOf(Date)
      })

      it('streams a file of unknown length both ways', async () => {
        const chunks = Array.from({ length: 6 }, () => randomBytes(MEGABYTE))
        await disk.put('film.mp4', Readable.from(chunks))
        expect((await buffer(await disk.stream('film.mp4'))).equals(Buffer.concat(chunks))).to.equal(true)
        expect(await disk.mimeType('film.mp4')).to.equal('video/mp4')
        await disk.put('web.txt', new Blob(['from the web']).stream())
        expect(await disk.get('web.txt')).to.equal('from the web')
      })

      it('leaves no half file when a stream breaks or stops', async () => {
        await disk.put('old', 'before')
        for (const path of ['old', 'new']) {
          await expectFailure(disk.put(path, breakingAfter(100)), 'E_STORAGE_FAILED', 'connection lost', path)
          await expectFailure(disk.put(path, breakingAfter(6 * MEGABYTE)), 'E_STORAGE_FAILED')
          await expectFailure(disk.put(path, Readable.from(['a']).destroy()), 'E_STORAGE_FAILED')
        }
        expect(await disk.allFiles()).to.eql(['old'])
        expect(await disk.get('old')).to.equal('before')
        const left = await readdir(root, { recursive: true })
        expect(left.filter((file) => file.endsWith('.partial'))).to.eql([])
      })

      it('keeps names exact through writing, copying, moving and listing', async () => {
        for (const file of NAMES) {
          await disk.put(`in/${file}`, file)
          await disk.copy(`in/${file}`, `copy/${file}`)
          await disk.move(`in/${file}`, `out/${file}`)
          expect([await disk.get(`copy/${file}`), await disk.get(`out/${file}`)]).to.eql([file, file])
        }
        expect(await disk.files('out')).to.eql(NAMES.map((file) => `out/${file}`).sort())
        expect(await disk.files('in')).to.eql([])
      })

      it('keeps a file that is moved or copied onto itself', async () => {
        await disk.put('a', 'only copy')
        await disk.move('a', './a')
        await disk.copy('a', '/a')
        expect(await disk.get('a')).to.equal('only copy')
      })

      it('lists and deletes a directory, not what merely starts with its name', async () => {
        for (const path of ['doc/a', 'doc/deep/b', 'docs/c', 'top']) await disk.put(path, '')
        expect(await disk.files()).to.eql(['top'])
        expect(await disk.files('doc')).to.eql(['doc/a'])
        expect(await disk.allFiles('doc/')).to.eql(['doc/a', 'doc/deep/b'])
        await disk.deleteDirectory('doc')
        await disk.deleteDirectory('top')
        expect(await disk.allFiles()).to.eql(['docs/c', 'top'])
      })

      it('says that a file is missing, and takes no directory for one', async () => {
        await disk.put('folder/file', '')
        for (const path of ['absent', 'folder', 'folder/file/below']) {
          expect(await disk.exists(path)).to.equal(false)
          for (const method of ['get', 'stream', 'size', 'copy', 'move']) {
            const error = await expectFailure(disk[method](path, 'elsewhere'), 'E_FILE_NOT_FOUND', path)
            expect(error.status).to.equal(404)
          }
        }
        await disk.delete('absent')
        expect(await disk.allFiles()).to.eql(['folder/file'])
      })

      it('refuses a path that could leave the disk', async () => {
        await disk.put('a', '')
        for (const path of ['../x', 'a/../../x', '..\\x', 'a\0b', '', '/', '.', undefined, {}]) {
          for (const method of ['put', 'get', 'exists', 'delete', 'deleteDirectory', 'copy', 'move']) {
            await expectFailure(disk[method](path, 'b'), 'E_INVALID_PATH')
          }
          await expectFailure(disk.move('a', path), 'E_INVALID_PATH')
        }
        await expectFailure(disk.files('..'), 'E_INVALID_PATH')
        await expectFailure(disk.put('b', { text: 1 }), 'E_INVALID_FILE_CONTENTS')
        expect(await disk.allFiles()).to.eql(['a'])
      })
    })
  }

  it('gives links that reach the file', async () => {
    const s3 = storage.disk('s3')
    await s3.put(NAMES[2], 'linked')
    for (const url of [s3.url(NAMES[2]), await s3.temporaryUrl(NAMES[2], 60)]) {
      expect(url.startsWith(endpoint)).to.equal(true)
      expect(await (await fetch(url)).text()).to.equal('linked')
    }
    expect(storage.disk('public').url('a b/é#.png')).to.equal('/storage/a%20b/%C3%A9%23.png')
    await expectFailure(() => storage.url('a'), 'E_DISK_HAS_NO_URL', "'local'")
    await expectFailure(storage.temporaryUrl('a', 60), 'E_DISK_HAS_NO_URL', 'signed route')
  })

  it('takes any flydrive driver through extend', async () => {
    const manager = new StorageManager({
      default: 'mine',
      disks: { mine: { driver: 'plain', folder: 'mine' } },
    })
    await expectFailure(manager.get('a'), 'E_UNKNOWN_DRIVER', 'plain')
    manager.extend(
      'plain',
      ({ folder }) => new FSDriver({ location: join(root, folder), visibility: 'private' }),
    )
    await manager.put('a.txt', 'custom')
    expect([await manager.files(), await manager.get('a.txt')]).to.eql([['a.txt'], 'custom'])
  })

  it('redirects a disk that is already held, and puts it back', async () => {
    const disk = storage.disk('s3')
    const undo = storage.redirect(join(root, 'fake'), 's3')
    await disk.put('faked', '')
    undo()
    expect([await readdir(join(root, 'fake')), await disk.exists('faked')]).to.eql([['faked'], false])
  })

  it('names what is wrong with its setup', async () => {
    await expectFailure(() => storage.disk('publik'), 'E_UNKNOWN_DISK', "'public'")
    await expectFailure(storage.disk('lost').put('a', ''), 'E_STORAGE_FAILED', "'lost'", 'bucket')
    await expectFailure(
      new StorageManager({ disks: { local: { driver: 'local' } } }).get('a'),
      'E_INVALID_CONFIG',
      'root',
    )
    await expectFailure(
      () =>
        new StorageManager({ disks: { files: { driver: 's3', bucket: 'a', endpiont: 'http://127.0.0.1' } } }),
      'E_INVALID_CONFIG',
      'storage.disks.files.endpiont',
      "Did you mean 'endpoint'?",
    )
    await expectFailure(() => Storage.disk(), 'E_NO_APPLICATION')
  })
})
