import { expect } from 'chai'
import { launchBrowser } from '../../sample-app/test/browser.js'
import { GeneratedApp } from '../helpers/generated-app.js'
import { smtpServer } from '../helpers/smtp.js'
import { eventually } from '../helpers/waiting.js'

describe('the accounts of a new application, in Chromium', function () {
  this.timeout(300_000)
  let browser, server

  before(async function () {
    browser = await launchBrowser()
    if (!browser) this.skip()
  })
  after(() => Promise.all([browser?.close(), server?.stop()]))

  it('registers, verifies, forgets the password and gets back in, by mail that an SMTP server received', async () => {
    const smtp = await smtpServer()
    const app = await GeneratedApp.create()
    server = await app.start('start', { MAIL_URL: smtp.url, MAIL_FROM: 'Shop <shop@example.com>' })
    const page = await browser.newPage()
    const submit = async (fields, button) => {
      for (const [name, value] of Object.entries(fields)) await page.fill(`[name=${name}]`, value)
      await page.getByRole('button', { name: button }).click()
    }
    const shows = (text) => page.getByText(text).waitFor()
    const follow = async (number, label) => {
      const mail = await eventually(() => smtp.received[number])
      expect(mail.recipients).to.deep.equal(['ada@example.com'])
      await page.setContent(mail.html)
      await page.goto(await page.getByRole('link', { name: label }).getAttribute('href'))
    }
    const twice = (password) => ({ password, password_confirmation: password })

    await page.goto(`${server.url}/register`)
    await submit({ name: 'Ada', email: 'Ada@example.com', ...twice('the first password') }, 'Register')
    await shows('Hello, Ada')
    await follow(0, 'Confirm my address')
    await shows('Your email address is confirmed.')
    await page.locator('summary', { hasText: 'Ada' }).click()
    await submit({}, 'Log out')

    await page.getByRole('link', { name: 'Log in' }).click()
    await page.getByRole('link', { name: 'Forgot your password?' }).click()
    await page.waitForURL('**/forgot-password')
    await submit({ email: 'ada@example.com' }, 'Send the link')
    await shows('a link is on its way')
    await follow(1, 'Choose a new password')
    const link = page.url()
    expect((await fetch(link, { method: 'HEAD' })).status).to.equal(200)
    await submit(twice('the second password'), 'Save the password')
    await shows('Your password is changed.')
    await submit({ email: 'ada@example.com', password: 'the second password' }, 'Log in')
    await shows('Hello, Ada')

    await page.goto(link)
    await shows('This link has expired or has been used.')
    expect(smtp.received).to.have.length(2)
  })
})
