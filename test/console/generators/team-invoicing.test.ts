import { cp, readFile } from 'node:fs/promises'
import { join } from 'node:path'
import { expect } from 'chai'
import supertest from 'supertest'
import { launchBrowser } from '../../../sample-app/test/browser.js'
import { engines } from '../../helpers/engines.js'
import { GeneratedApp } from '../../helpers/generated-app.js'
import { pageFaults, PHONE } from '../../helpers/page-faults.js'
import { repository } from '../../helpers/project.js'
import { smtpServer } from '../../helpers/smtp.js'
import { eventually } from '../../helpers/waiting.js'

const PASSWORD = 'a long password'
const LONG_NAME = `<b>Ben's</b> ${'Vineyard'.repeat(12)}`

const read = (page) => readFile(join(repository, page), 'utf8')
const commandsIn = (text) => /^elegant new billing[^]*?(?=\n```)/m.exec(text)[0].split(/\n| && /)
const wordsOf = (command) => command.split(' ').map((word) => word.replaceAll('"', ''))

/** The examples of a page that start with the name of their file. */
function filesIn(text) {
  const blocks = [...text.matchAll(/^```ts\n\/\/ (app\/\S+)\n([^]*?)^```/gm)]
  return Object.fromEntries(blocks.map(([, path, code]) => [path, code]))
}

/** Someone at a phone's browser, who finds things by their labels. */
class Tab {
  constructor(readonly page) {}

  async another(path) {
    const tab = new Tab(await this.page.context().newPage())
    await tab.page.goto(path)
    return tab
  }

  async fill(fields) {
    for (const [label, value] of Object.entries(fields)) {
      const control = this.page.getByLabel(label, { exact: true })
      const isList = await control.evaluate(({ tagName }) => tagName === 'SELECT')
      await (isList ? control.selectOption({ label: value }) : control.fill(value))
    }
  }

  /** Gives the status of the page that it leads to. */
  async press(name, role = 'button') {
    const control = this.page.getByRole(role, { name, exact: true }).first()
    const [response] = await Promise.all([this.page.waitForNavigation(), control.click()])
    return response?.status()
  }

  async submit(fields, button) {
    await this.fill(fields)
    return this.press(button)
  }

  async switchTo(team) {
    await this.page.locator('summary', { hasText: 'Team:' }).click()
    await this.press(`Switch to ${team}`)
  }

  async textAt(path) {
    await this.page.goto(path)
    return this.page.locator('main').innerText()
  }

  /** The page has this text, and no fault of layout, labelling or contrast. */
  async shows(text) {
    await this.page.locator('main').getByText(text).filter({ visible: true }).first().waitFor()
    expect(await pageFaults(this.page), this.page.url()).to.deep.equal([])
  }

  /** Presses Tab until the control with this name has the focus, which must be seen. */
  async tabTo(role, name) {
    const control = this.page.getByRole(role, { name }).first()
    await control.waitFor()
    for (let presses = 0; presses < 40; presses++) {
      await this.page.keyboard.press('Tab')
      if (!(await control.evaluate((element) => element === document.activeElement))) continue
      expect(await control.evaluate((element) => getComputedStyle(element).outlineStyle)).to.equal('solid')
      return
    }
    expect.fail(`Tab does not reach ${name}`)
  }
}

describe("the README's application for teams", function () {
  this.timeout(600_000)
  let app

  before(async () => {
    const commands = commandsIn(await read('README.md'))
    expect(commandsIn(await read('docs/teams.md'))).to.deep.equal(commands)
    const [create, enter, ...generators] = commands.slice(0, -2)
    expect([enter, ...commands.slice(-2)]).to.deep.equal(['cd billing', 'npm test', 'npm start'])

    const folder = await GeneratedApp.emptyFolder()
    await folder.elegant(...wordsOf(create).slice(1), '--no-install', '--package', repository)
    app = await GeneratedApp.emptyFolder()
    await cp(folder.path('billing'), app.root, { recursive: true })
    for (const command of generators) await app.elegant(...wordsOf(command).slice(2))
  })

  for (const engine of engines) {
    it(`passes its own tests on ${engine.name}`, async () => {
      const database = await engine.scratch()
      try {
        // It takes the settings that `elegant new --database` writes for the engine.
        const copy = await GeneratedApp.create(database.connection)
        const settings = await copy.read('ormconfig.ts')
        await cp(app.root, copy.root, { recursive: true })
        await copy.write({ 'ormconfig.ts': settings })

        const output = await copy.run('npm', 'test')
        expect(output).to.include('keeps one owner when all of them go at the same time')
        expect(output)
          .to.match(/invoices/i)
          .and.not.match(/\d+ pending/)
      } finally {
        await database.drop()
      }
    })
  }

  it("compiles and passes its linter, with the manual's examples in it", async () => {
    const examples = filesIn(await read('docs/teams.md'))
    expect(Object.keys(examples)).to.have.length(2)
    await app.write(examples)
    await app.run('npm', 'run', 'typecheck')
    await app.run('npm', 'run', 'lint')
  })

  it('keeps two users apart in Chromium, until one invites the other', async function () {
    const browser = await launchBrowser()
    if (!browser) this.skip()
    const smtp = await smtpServer()
    await app.write(filesIn(await read('docs/teams.md')))
    const server = await app.start('start', { MAIL_URL: smtp.url, MAIL_FROM: 'billing@example.com' })
    try {
      await walkThrough(browser, server.url, smtp)
    } finally {
      await Promise.all([browser.close(), server.stop()])
    }
  })
})

async function signUp(browser, baseURL, name, team) {
  const context = await browser.newContext({ baseURL, ...PHONE })
  context.setDefaultTimeout(30_000)
  const tab = new Tab(await context.newPage())
  await tab.page.goto('/')
  await tab.shows('Welcome to Billing')
  await tab.press('Register', 'link')
  const account = { Name: name, Email: `${name.toLowerCase()}@example.com` }
  await tab.submit({ ...account, Password: 'short', 'Password again': 'short' }, 'Register')
  await tab.shows('needs at least 8 characters')
  await tab.submit({ Password: PASSWORD, 'Password again': PASSWORD }, 'Register')
  await tab.shows('You are in no team yet')
  await tab.press('Invoices', 'link')
  await tab.shows('New team')
  await tab.submit({ Name: team }, 'Create the team')
  await tab.shows(`${team} is ready.`)
  return tab
}

function invoiceFor(Customer, Number) {
  return { Number, Customer, Total: '120.50', Status: 'sent', 'Due on': '2027-01-31' }
}

/** Gives the address of the invoice. */
async function addCustomerAndInvoice(tab, customer) {
  await tab.press('Customers', 'link')
  await tab.shows('No customers yet')

  const { keyboard } = tab.page
  await tab.tabTo('link', 'Skip to the content')
  await keyboard.press('Enter')
  await tab.tabTo('link', 'New customer')
  await keyboard.press('Enter')
  await tab.tabTo('textbox', 'Name')
  await keyboard.insertText(customer)
  await keyboard.press('Enter')
  await tab.shows('The customer was created.')

  await tab.page.goto('/invoices/create')
  await tab.shows('New invoice')
  // Each team has a number 1 of its own.
  await tab.submit(invoiceFor(customer, 'INV-1'), 'Create')
  await tab.shows('The invoice was created.')
  return tab.page.url()
}

async function seesNothingOf(tab, invoice, customer) {
  for (const path of ['/customers', '/invoices', '/invoices/create', '/invoices?search=INV'])
    expect(await tab.textAt(path), path).not.to.include(customer)
  for (const path of ['', '/edit', '/delete'])
    expect((await tab.page.goto(invoice + path)).status(), path).to.equal(404)
  await tab.shows('There is nothing here')
  await tab.press('Go to the home page', 'link')
}

async function joinByMail(owner, guest, smtp) {
  await owner.page.goto('/team')
  await owner.submit({ Email: 'Ben@example.com' }, 'Send the invitation')
  await owner.shows('Open invitations')
  const mail = await eventually(() => smtp.received.find(({ subject }) => subject === 'Join Orchard'))
  expect(mail.recipients).to.deep.equal(['ben@example.com'])
  const [link] = /http\S+\/teams\/join\/[\w-]+/.exec(mail.text)

  await owner.page.goto(link)
  await owner.shows('You are logged in as ada@example.com')
  await guest.page.goto(link)
  await guest.shows('Join Orchard')
  await guest.press('Accept the invitation')
  await guest.shows('You have joined Orchard.')
  await guest.page.goto(link)
  await guest.shows('This link no longer works')
}

async function editAtOnce(first, second, invoice) {
  for (const tab of [first, second]) await tab.page.goto(`${invoice}/edit`)
  await first.submit({ Total: '200' }, 'Save')
  await second.submit({ Total: '300' }, 'Save')
  await second.shows('Not saved.')
  expect(await second.page.getByLabel('Total').inputValue()).to.equal('300')
  expect(await first.textAt(invoice)).to.include('200.00')
}

async function sendAfterSwitching(tab) {
  await tab.page.goto('/customers/create')
  await tab.fill({ Name: 'Opened in Orchard' })
  const other = await tab.another('/')
  await other.switchTo(LONG_NAME)

  await tab.press('Create')
  await tab.shows('You opened that form in Orchard, so it was sent to that team.')
  await other.page.goto('/')
  await other.switchTo(LONG_NAME)
  expect(await other.textAt('/customers')).not.to.include('Opened in Orchard')
  await other.switchTo('Orchard')
  expect(await other.textAt('/customers')).to.include('Opened in Orchard')
}

async function sendAfterLoggingOut(tab) {
  await tab.page.goto('/invoices/create')
  await tab.fill(invoiceFor('Pear & Plum', 'INV-1'))
  await tab.page.context().clearCookies()
  expect(await tab.press('Create')).to.equal(419)
  await tab.shows('You are logged out.')

  const login = await tab.another('/login')
  await login.submit({ Email: 'ada@example.com', Password: PASSWORD }, 'Log in')
  const [opened] = await Promise.all([
    tab.page.context().waitForEvent('page'),
    tab.page.getByRole('button', { name: 'Send it again' }).click(),
  ])
  const next = new Tab(opened)
  await next.shows('What you typed is kept')

  // The number is taken, so this leads back to the form.
  await next.press('Send it again')
  expect(await opened.getByLabel('Total').inputValue()).to.equal('120.50')
  await next.submit({ Number: 'INV-2' }, 'Create')
  await next.shows('The invoice was created.')
}

async function guessTooOften(browser, baseURL) {
  const tab = new Tab(await browser.newPage({ baseURL, ...PHONE }))
  await tab.page.goto('/login')
  await tab.fill({ Email: 'nobody@example.com' })
  for (let guess = 0; guess < 5; guess++) await tab.submit({ Password: 'my secret' }, 'Log in')
  await tab.shows('The email address or the password is wrong.')
  expect(await tab.submit({ Password: 'my secret' }, 'Log in')).to.equal(429)
  await tab.shows('Try again in')
  expect(await tab.page.content())
    .to.include('nobody@example.com')
    .and.not.include('my secret')
  await tab.page.getByLabel('Password').waitFor()
  await tab.press('Go back', 'link')
  await tab.shows('Remember me')
}

async function walkThrough(browser, url, smtp) {
  const ada = await signUp(browser, url, 'Ada', 'Orchard')
  const ben = await signUp(browser, url, 'Ben', LONG_NAME)
  const adas = await addCustomerAndInvoice(ada, 'Pear & Plum')
  const bens = await addCustomerAndInvoice(ben, LONG_NAME)
  await seesNothingOf(ben, adas, 'Pear & Plum')
  await seesNothingOf(ada, bens, 'Vineyard')
  await ben.press('Invoices', 'link')
  await ben.shows(LONG_NAME)
  expect(await ben.page.locator('nav [aria-current=page]').first().innerText()).to.equal('Invoices')

  await joinByMail(ada, ben, smtp)
  expect(await ben.textAt('/invoices'))
    .to.include('Pear & Plum')
    .and.not.include('Vineyard')
  await editAtOnce(ada, ben, adas)
  await sendAfterSwitching(ben)

  // The manual's policy keeps a member from deleting.
  await ben.page.goto(adas)
  expect(await ben.press('Delete', 'link')).to.equal(403)
  await ben.shows('You may not do that')
  await ben.press('Go back', 'link')
  expect(ben.page.url()).to.equal(adas)

  await ada.page.goto('/settings')
  await ada.shows('Delete your account')
  expect(await ada.submit({ 'Your password, to confirm': PASSWORD }, 'Delete my account')).to.equal(409)
  await ada.shows('Orchard would have no owner.')
  await ada.press('Go back', 'link')
  await sendAfterLoggingOut(ada)

  const http = supertest(url)
  const { token } = (await http.post('/api/login').send({ email: 'ben@example.com', password: PASSWORD }))
    .body
  const report = () => http.get('/api/report').auth(token, { type: 'bearer' }).set('X-Team', '1')
  await report().expect(200, { team: 'Orchard', invoices: 2 })

  await ben.page.goto('/customers/create')
  await ada.page.goto('/team')
  await ada.shows('ben@example.com')
  ada.page.once('dialog', (dialog) => dialog.accept())
  await ada.press('Remove Ben')
  await report().expect(403)
  expect(await ben.submit({ Name: 'Too late' }, 'Create')).to.equal(403)
  await seesNothingOf(ben, adas, 'Too late')

  await guessTooOften(browser, url)
}
