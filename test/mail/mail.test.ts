import { expect } from 'chai'
import { DB, Mail, Queue, Storage } from 'espalier'
import fc from 'fast-check'
import { Clock } from '../../src/container/clock.js'
import { serve } from '../helpers/application.js'
import { expectFailure } from '../helpers/failure.js'
import { Project } from '../helpers/project.js'
import { onEveryQueue, queueStores } from '../helpers/queues.js'
import { smtpServer } from '../helpers/smtp.js'

const from = 'Shop <shop@example.com>'
const note = { to: 'ada@example.com', subject: 'Hello', text: 'Hi' }
const three = ['a@example.com', 'b@example.com', 'c@example.com']

describe('mail', () => {
  it('sends a view in its layout, with a text part and a file from a disk, over STARTTLS with a login', async () => {
    const smtp = await smtpServer({
      disabledCommands: [],
      authOptional: false,
      onAuth: ({ username, password }, _session, done) =>
        password === 'p@ss:%' ? done(null, { user: username }) : done(new Error('Wrong')),
    })
    const project = await Project.create({
      'resources/views/mail/invoice.ejs': `<h1>For <%= name %></h1><%= button('Pay', 'https://example.com/?a=1&b=2') %>`,
    })
    const url = smtp.url.replace('//', `//shop:${encodeURIComponent('p@ss:%')}@`)
    // The server's certificate is its package's own.
    await serve({
      root: project.root,
      config: { mail: { url, from, options: { tls: { rejectUnauthorized: false } } } },
    })
    await Storage.put('invoices/7.txt', 'Seven')
    const { messageId } = await Mail.send({
      to: { name: 'Ada, "of" <London>', address: 'ada@example.com' },
      bcc: 'books@example.com',
      subject: 'Invoice\r\nBcc: other@example.com',
      view: 'mail/invoice',
      data: { name: '<b>Ada</b>' },
      attachments: [{ path: 'invoices/7.txt' }, { filename: 'é.bin', content: Buffer.from([0, 255]) }],
    })
    await project.remove()

    const [mail] = smtp.received
    expect(mail).to.deep.include({
      messageId,
      secure: true,
      user: 'shop',
      recipients: ['ada@example.com', 'books@example.com'],
    })
    expect(mail.subject).to.equal('Invoice Bcc: other@example.com')
    expect(mail.headers.has('bcc')).to.equal(false)
    expect(mail.to.value).to.deep.equal([{ name: 'Ada, "of" <London>', address: 'ada@example.com' }])
    expect(mail.html)
      .to.match(/^<!doctype html>/)
      .and.include('For &lt;b&gt;Ada')
    expect(mail.text.trim()).to.equal('For <b>Ada</b>\n\nPay https://example.com/?a=1&b=2')
    expect(
      mail.attachments.map(({ filename, content }) => [filename, content.toString('hex')]),
    ).to.deep.equal([
      ['7.txt', Buffer.from('Seven').toString('hex')],
      ['é.bin', '00ff'],
    ])
  })

  it("starts a view's links with app.url, and leaves whole addresses and users' text alone", async () => {
    const project = await Project.create({
      'resources/views/links.ejs': `<a class="a" href="<%= helpers.route('bill', { id: 7 }) %>">Bill</a>
        <img src='/logo.png'><a href="//example.org/a">A</a><p><%= text %></p><%= button('Pay', '/pay') %>`,
    })
    await serve({
      root: project.root,
      routes: (route) => route.get('/bills/:id', () => '').name('bill'),
      config: { app: { url: 'https://example.com' }, mail: { driver: 'memory' } },
    })
    await Mail.send({ to: note.to, subject: 'Links', view: 'links', data: { text: '<a href="/typed">' } })
    await project.remove()
    const [{ html, text }] = Mail.sent
    expect(Array.from(html.matchAll(/(?:href|src)=["']([^"']*)/g), ([, link]) => link)).to.deep.equal([
      'https://example.com/bills/7',
      'https://example.com/logo.png',
      '//example.org/a',
      'https://example.com/pay',
    ])
    expect(text).to.include('Bill https://example.com/bills/7').and.include('<a href="/typed">')
  })

  it('takes a recipient whose name is null, and says what is wrong with other shapes', async () => {
    await serve({ config: { mail: { driver: 'memory' } } })
    await Mail.send({ ...note, to: { name: null, address: note.to } })
    expect(Mail.sent[0].to).to.deep.equal([{ name: '', address: note.to }])
    const wrong: [object, string][] = [
      [{ to: { name: 'Ada', email: note.to } }, 'address: user.email'],
      [{ to: { name: 7, address: note.to } }, "name in 'to'"],
      [{ attachments: { path: 'a.pdf' } }, 'as a list'],
    ]
    for (const [fields, advice] of wrong)
      await expectFailure(Mail.send({ ...note, ...fields }), 'E_INVALID_MAIL', advice)
  })

  it('refuses a certificate that it cannot trust, and sends nothing', async () => {
    const smtp = await smtpServer({ disabledCommands: [] })
    await serve({ config: { mail: { url: smtp.url, from } } })
    await expectFailure(Mail.send(note), 'E_MAIL_NOT_SENT', 'certificate')
    expect(smtp.received).to.deep.equal([])
  })

  it('sends to just the one address that it was given, or refuses, whatever the text', async () => {
    const envelopes = []
    const transport = {
      name: 'test',
      version: '1',
      send({ message }, done) {
        envelopes.push(message.getEnvelope().to)
        done(null, {})
      },
    }
    await serve({ config: { mail: { transport, from } } })
    const pieces = fc.array(
      fc.constantFrom('a', '@', 'b.c', 'a@b.c', ',', ';', '\r\n', ' ', '<', '>', '"', ':', '(', '\0'),
      { maxLength: 4 },
    )
    const law = fc.asyncProperty(pieces, pieces, async (before, after) => {
      const to = `${before.join('')}a@b.c${after.join('')}`
      const error = await Mail.send({ ...note, to }).then(
        () => undefined,
        (error) => error,
      )
      if (error) return error.code === 'E_INVALID_MAIL' && envelopes.length === 0
      const [address, ...others] = envelopes.pop()
      return others.length === 0 && to.includes(address) && to.split('@').length === 2
    })
    await fc.assert(law, { seed: 19, numRuns: 300 })
  })

  it('refuses what nodemailer would read from a file, and what would change the recipients', async () => {
    await serve({ config: { mail: { driver: 'memory' } } })
    const wrong = [
      { text: { path: 'package.json' } },
      { attachments: [{ filename: 'a', content: { path: 'package.json' } }] },
      { attachments: [{ href: 'http://127.0.0.1:1/' }] },
      { headers: { Bcc: 'other@example.com' } },
      { to: 'a@example.com, b@example.com' },
      { to: [] },
      { body: 'Hi' },
    ]
    for (const fields of wrong) await expectFailure(Mail.queue({ ...note, ...fields }), 'E_INVALID_MAIL')
    expect(Mail.sent).to.deep.equal([])
  })

  it('throws when one recipient of three is refused, and says who got it', async () => {
    const smtp = await smtpServer()
    smtp.refusals.set(three[1], 550)
    await serve({ config: { mail: { url: smtp.url, from } } })
    const error = await expectFailure(Mail.send({ ...note, to: three }), 'E_MAIL_NOT_SENT', three[1])
    expect(error.accepted).to.deep.equal([three[0], three[2]])
    expect(error.refused[0]).to.include({ address: three[1], isTemporary: false })
  })

  it('lets nothing leave in development, and shows it as text to this machine only', async () => {
    const transport = { name: 'test', version: '1', send: () => expect.fail('It was sent.') }
    const { http } = await serve({ config: { app: { env: 'development' }, mail: { transport, from } } })
    await Mail.send({ ...note, subject: '<i>Hi</i>', html: '"><script>alert(1)</script>' })
    const { text } = await http.get('/_mail').expect(200)
    expect(text).to.include('&lt;i&gt;Hi').and.not.include('<script')
    await http.get('/_mail').set('X-Forwarded-For', '192.0.2.1').expect(404)
    await http.get('/_mail').set('Host', 'example.com').expect(404)

    const production = await serve({ config: { app: { env: 'production' } } })
    await production.http.get('/_mail').expect(404)
    await expectFailure(() => Mail.send(note), 'E_INVALID_CONFIG', 'MAIL_URL')
  })
})

onEveryQueue(
  'queued mail',
  (context) => {
    it('goes after the commit, once to each recipient, and again only to one who was put off', async () => {
      const smtp = await smtpServer()
      const app = await context.app({ config: { mail: { url: smtp.url, from } } })
      const drain = async () => (await Queue.work({ stopWhenEmpty: true })).stopped
      await DB.transaction(() => Mail.queue(note).then(() => Promise.reject(new Error('undo')))).catch(
        () => {},
      )
      smtp.refusals.set(three[1], 451).set(three[2], 550)
      const { messageId } = await Mail.queue({ ...note, to: three })
      await drain()
      smtp.refusals.delete(three[1])
      app.make(Clock).offset = 10_000
      await drain()

      expect(smtp.received.map((mail) => [mail.messageId, mail.recipients])).to.deep.equal([
        [messageId, [three[0]]],
        [messageId, [three[1]]],
      ])
      const [{ errors }] = await Queue.failed()
      expect(errors).to.have.length(2)
      expect(errors[1].message).to.include(`not sent to ${three[2]}`)
    })
  },
  queueStores.filter(({ name }) => name === 'SQLite'),
)
