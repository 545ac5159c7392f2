import { once } from 'node:events'
import { existsSync, readdirSync, readFileSync, readlinkSync } from 'node:fs'
import { request } from 'node:http'
import { gzipSync } from 'node:zlib'
import { expect } from 'chai'
import { HttpContext, Route, Storage } from 'espalier'
import S3rver from 's3rver'
import { serve } from '../helpers/application.js'
import { expectFailure } from '../helpers/failure.js'
import { Project } from '../helpers/project.js'
import { sendRaw } from '../helpers/raw-http.js'
import { eventually, latch } from '../helpers/waiting.js'

const PNG = Buffer.from(
  'iVBORw0KGgoAAAANSUhEUgAAAAEAAAABCAYAAAAfFcSJAAAADUlEQVR42mNk+M9QDwADhgGAWjR9awAAAABJRU5ErkJggg==',
  'base64',
)
const MULTIPART = { 'content-type': 'multipart/form-data; boundary=b' }
const part = (disposition, content) =>
  `--b\r\nContent-Disposition: form-data; ${disposition}\r\n\r\n${content}\r\n`
const END = '--b--\r\n'

describe('uploads', () => {
  let project
  beforeEach(async () => (project = await Project.create()))
  afterEach(() => project.remove())

  const accepting = (handler, http = {}, storage = {}) =>
    serve({
      root: project.root,
      config: { storage, http: { uploadDirectory: 'tmp', ...http } },
      routes: () => Route.post('/', handler),
    })
  const post = (url, body, headers = {}) =>
    sendRaw(url, { method: 'POST', headers: { ...MULTIPART, ...headers }, body })

  const temporary = () => (existsSync(project.path('tmp')) ? readdirSync(project.path('tmp')) : [])
  function openHandles() {
    const descriptors = existsSync('/proc/self/fd') ? readdirSync('/proc/self/fd') : []
    return descriptors.filter((fd) => {
      try {
        return readlinkSync(`/proc/self/fd/${fd}`).startsWith(project.path('tmp'))
      } catch {
        return false
      }
    })
  }
  const allGone = () => eventually(() => temporary().length + openHandles().length === 0)

  it('nests files among the fields, in the scope of their request', async () => {
    const { app, http } = await accepting(({ request }) => ({
      all: request.all(),
      has: ['photos', 'user.cv', 'user.name', 'none'].map((name) => request.hasFile(name)),
      same: request.photos === request.file('photos') && app.make(HttpContext).request === request,
      input: request.input(),
    }))
    const cv = { name: 'cv.txt', size: 2, mimeType: 'text/plain' }
    const photo = { name: 'a.png', size: PNG.length, mimeType: 'image/png' }
    await http
      .post('/')
      .field('user[name]', ' Zoë ')
      .attach('user[cv]', Buffer.from('hi'), 'cv.txt')
      .attach('photos[]', PNG, 'a.png')
      .attach('photos[]', PNG, 'a.png')
      .expect(200, {
        all: { user: { name: 'Zoë', cv }, photos: [photo, photo] },
        has: [true, true, false, false],
        same: true,
        input: { user: { name: 'Zoë' } },
      })
    await allGone()
  })

  it('takes the extension from the content', async () => {
    const { http } = await accepting(({ request }) => [request.f.extension()])
    const cases = [
      [PNG, 'a.txt', 'png'],
      ['<?php echo 1;', 'a.png', 'txt'],
      ['<!DOCTYPE html><p>', 'a.csv', 'html'],
      ['<?xml version="1.0"?><svg xmlns="">', 'a', 'svg'],
      ['BMW,1\nVW,2', 'cars.csv', 'csv'],
      [Buffer.from('\uFEFFa,b', 'utf16le'), 'a.csv', 'csv'],
      ['%PDF-1.4\n', 'a', 'pdf'],
      [Buffer.from([1, 2, 3]), 'a.jpg', null],
    ]
    for (const [content, name, extension] of cases)
      await http.post('/').attach('f', Buffer.from(content), name).expect(200, [extension])
  })

  it('tells what a file is apart from what the client claims, and the name that it is stored under', async () => {
    const { http } = await accepting(async ({ request: { photo } }) => ({
      found: [photo.getMimeType(), photo.getSize()],
      claimed: [photo.getClientMimeType(), photo.getClientOriginalExtension()],
      hashName: photo.hashName(),
      stored: await photo.store('in'),
    }))
    const { body } = await http
      .post('/')
      .attach('photo', PNG, { filename: 'a.PDF', contentType: 'application/pdf' })
    expect([body.found, body.claimed]).to.eql([
      ['image/png', PNG.length],
      ['application/pdf', 'PDF'],
    ])
    expect(body.stored)
      .to.equal(`in/${body.hashName}`)
      .and.match(/^in\/[\da-f]{40}\.png$/)
  })

  it("stores under a name that is never the client's path", async () => {
    const { url } = await accepting(async ({ request: { f } }) => [
      await f.store('docs'),
      await f.storeAs('docs', f.getClientOriginalName(), 'public'),
    ])
    const [random, named] = (await post(url, part('name="f"; filename="../../x.php"', 'text') + END)).json()
    expect(random).to.match(/^docs\/[\da-f]{40}\.txt$/)
    expect(readFileSync(project.path('storage/app/private', random), 'utf8')).to.equal('text')
    expect(named).to.equal('docs/x.php')
    expect(readdirSync(project.path('storage/app/public/docs'))).to.deep.equal(['x.php'])
  })

  it('keeps a name exact on the way up and down, through S3', async () => {
    process.env.AWS_SDK_JS_NODE_VERSION_SUPPORT_WARNING_DISABLED = 'true'
    const server = new S3rver({
      address: '127.0.0.1',
      port: 0,
      silent: true,
      directory: project.path('s3'),
      configureBuckets: [{ name: 'files' }],
    })
    const endpoint = `http://127.0.0.1:${(await server.run()).port}`
    const s3 = {
      driver: 's3',
      bucket: 'files',
      region: 'us-east-1',
      endpoint,
      key: 'S3RVER',
      secret: 'S3RVER',
    }
    const echo = async ({ request: { f }, response }) =>
      response.download(
        await Storage.disk('s3').stream(await f.store('docs', 's3')),
        f.getClientOriginalName(),
      )
    const { app, url } = await accepting(echo, {}, { disks: { s3 } })
    try {
      const { text, headers } = await post(
        url,
        part('name="f"; filename="résumé 履歴書.pdf"', '%PDF-1.4') + END,
      )
      expect(text).to.equal('%PDF-1.4')
      expect(decodeURIComponent(headers['content-disposition'])).to.equal(
        `attachment; filename="resume ___.pdf"; filename*=UTF-8''résumé 履歴書.pdf`,
      )
    } finally {
      await app.close()
      await server.close()
    }
  })

  it('validates by content, and leaves nothing behind when that fails', async () => {
    const { http } = await accepting(({ request }) => request.validate({ photo: 'required|image|max:1' }))
    await http.post('/').attach('photo', PNG, 'a.bin').expect(200)
    await http.post('/').attach('photo', Buffer.from('text'), 'a.png').expect(422)
    await allGone()
  })

  it('leaves nothing behind when the client disconnects halfway', async () => {
    let ran = false
    const { url } = await accepting(() => (ran = true))
    const sending = request(url, { method: 'POST', headers: MULTIPART }).on('error', () => {})
    sending.write(
      part('name="a"; filename="a"', 'whole') + part('name="b"; filename="b"', 'x'.repeat(100_000)),
    )
    await eventually(() => temporary().length === 2)
    sending.destroy()
    await allGone()
    expect(ran).to.equal(false)
  })

  it('keeps a file for an action whose client has left, and no longer', async () => {
    const [began, read] = [latch(), latch()]
    const { url } = await accepting(async ({ request: { f }, res }) => {
      began.open(f)
      await once(res, 'close')
      read.open(await f.get())
      return 'done'
    })
    const sending = request(url, { method: 'POST', headers: MULTIPART }).on('error', () => {})
    sending.end(part('name="f"; filename="a"', 'whole') + END)
    const file = await began.opened
    sending.destroy()
    expect(await read.opened).to.equal('whole')
    await allGone()
    expect(file.isValid()).to.equal(false)
    await expectFailure(file.store(), 'E_UPLOAD_GONE')
  })

  it('refuses what is past a limit before the client has finished', async () => {
    const { url } = await accepting(() => 'taken', {
      limits: { fileSize: 10, files: 2, fields: 2, body: 50, depth: 2 },
    })
    const file = (size) => part('name="f[]"; filename="a"', 'x'.repeat(size))
    expect((await post(url, file(10) + file(10) + END)).text).to.equal('taken')
    const bodies = {
      E_FILE_TOO_LARGE: file(11),
      E_TOO_MANY_FILES: file(1).repeat(3),
      E_TOO_MANY_FIELDS: part('name="a[]"', '1').repeat(3),
      E_BODY_TOO_LARGE: part('name="a[]"', 'x'.repeat(30)).repeat(2),
      E_NESTED_TOO_DEEP: part('name="a[b][c]"', '1'),
    }
    for (const [code, body] of Object.entries(bodies)) {
      const sending = request(url, { method: 'POST', headers: MULTIPART })
      sending.write(`${body}--b\r\n`)
      const [response] = await once(sending, 'response')
      expect(JSON.parse((await response.toArray()).join('')).code).to.equal(code)
      await allGone()
      sending.destroy()
    }
  })

  it('names what is wrong with a malformed body', async () => {
    const { url } = await accepting(({ request }) => request.all())
    const codeOf = async (...sent) => (await post(url, ...sent)).json().code
    expect(await codeOf(part('name="f"; filename="a"', 'cut'))).to.equal('E_MALFORMED_BODY')
    expect(await codeOf('no parts')).to.equal('E_MALFORMED_BODY')
    expect(await codeOf(END, { 'content-type': 'multipart/form-data' })).to.equal('E_MALFORMED_BODY')
    expect(await codeOf(Buffer.from(part('name="a"', 'é') + END, 'latin1'))).to.equal('E_INVALID_TEXT')
    await allGone()
  })

  it('reads a compressed form, an empty file input and a replacement character', async () => {
    const { url } = await accepting(({ request }) => request.all())
    const body =
      part('name="a"', '\uFFFD') +
      part('name="f"; filename=""\r\nContent-Type: application/octet-stream', '') +
      END
    expect((await post(url, gzipSync(body), { 'content-encoding': 'gzip' })).json()).to.deep.equal({
      a: '\uFFFD',
    })
  })
})
