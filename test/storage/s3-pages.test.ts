import { once } from 'node:events'
import { createServer } from 'node:http'
import { text } from 'node:stream/consumers'
import { expect } from 'chai'
import { StorageManager } from 'espalier'
import { expectFailure } from '../helpers/failure.js'

const PAGE = 1000

// s3rver makes its continuation tokens with a cipher that Node no longer has, so this server lists and deletes.
describe('an S3 folder of several pages', () => {
  const names = Array.from({ length: 2500 }, (_, at) => `many/${String(at).padStart(4, '0')}`)
  let keys, server, storage

  function list(query) {
    const after = query.get('continuation-token') ?? ''
    const rest = [...keys].filter((key) => key.startsWith(query.get('prefix') ?? '') && key > after)
    const contents = rest.slice(0, PAGE).map((key) => `<Contents><Key>${key}</Key></Contents>`)
    const next = rest.length > PAGE ? `<NextContinuationToken>${rest[PAGE - 1]}</NextContinuationToken>` : ''
    return `<ListBucketResult>${contents.join('')}${next}</ListBucketResult>`
  }

  function remove(body) {
    const errors = Array.from(body.matchAll(/<Key>(.*?)<\/Key>/g), ([, key]) =>
      !key.endsWith('locked') && keys.delete(key)
        ? ''
        : `<Error><Key>${key}</Key><Code>AccessDenied</Code></Error>`,
    )
    return `<DeleteResult xmlns="http://s3.amazonaws.com/doc/2006-03-01/">${errors.join('')}</DeleteResult>`
  }

  beforeEach(async () => {
    process.env.AWS_SDK_JS_NODE_VERSION_SUPPORT_WARNING_DISABLED = 'true'
    keys = new Set(['many-more/a', ...names])
    server = createServer(async (req, res) => {
      const { searchParams } = new URL(req.url, 'http://127.0.0.1')
      res.end(req.method === 'GET' ? list(searchParams) : remove(await text(req)))
    })
    await once(server.listen(0, '127.0.0.1'), 'listening')
    const endpoint = `http://127.0.0.1:${server.address().port}`
    storage = new StorageManager({
      default: 's3',
      disks: { s3: { driver: 's3', bucket: 'files', endpoint, key: 'key', secret: 'secret' } },
    })
  })

  afterEach(async () => {
    await storage.close()
    server.close()
  })

  it('is listed whole', async () => {
    expect(await storage.allFiles('many')).to.eql(names)
  })

  it('is deleted whole, and alone', async () => {
    await storage.deleteDirectory('many')
    expect([...keys]).to.eql(['many-more/a'])
  })

  it('reports a file that the service would not delete', async () => {
    keys.add('many/locked')
    await expectFailure(storage.deleteDirectory('many'), 'E_STORAGE_FAILED', 'many/locked', 'AccessDenied')
  })
})
