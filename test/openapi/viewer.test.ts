import { expect } from 'chai'
import { ApiDoc, Controller, Get, Guard, HttpContext, Post, SchemaRequest, UseMiddleware } from 'espalier'
import { z } from 'zod'
import { launchBrowser } from '../../sample-app/test/browser.js'
import { serve } from '../helpers/application.js'

const ODD = '"><img src=x onerror="document.title = 1">'

function noSniffing({ response, next }) {
  response.header('X-Content-Type-Options', 'nosniff')
  return next()
}

@Guard('partner', { scheme: { type: 'http', scheme: 'bearer' } })
class PartnerGuard {
  authenticate({ request }: HttpContext) {
    return request.bearerToken() === 'open-sesame' ? { id: 7 } : null
  }
}

class StoreNote extends SchemaRequest(
  z.object({ title: z.string().min(3), pinned: z.boolean().default(false) }),
) {}

@Controller()
class NoteController {
  @Get('/api/me')
  @UseMiddleware('auth:partner')
  @ApiDoc({ summary: ODD, description: `${ODD} ![logo](/logo.png)` })
  me() {
    return { partner: 'Acme' }
  }

  @Get('/form')
  @UseMiddleware('web')
  form({ session }: HttpContext) {
    return session.token()
  }

  @Post('/notes')
  @UseMiddleware('web')
  store({ response }: HttpContext, input: StoreNote) {
    return response.json(input, 201)
  }
}

describe('the API page, in Chromium', function () {
  this.timeout(120_000)
  let browser

  before(async function () {
    browser = await launchBrowser()
    if (!browser) this.skip()
  })
  after(() => browser?.close())

  it('sends requests with a bearer token and with the CSRF token, and none leaves its origin', async () => {
    const { url } = await serve({
      controllers: [NoteController],
      guards: [PartnerGuard],
      config: {
        // Another port than the one that the page is opened on.
        app: { env: 'development', url: 'http://127.0.0.1:1' },
        openapi: { title: `Notes ${ODD}` },
        session: { driver: 'memory' },
        http: { middleware: [noSniffing] },
      },
    })
    const page = await browser.newPage({ viewport: { width: 1280, height: 1100 } })
    const requested = []
    const faults = []
    page.on('request', (request) => requested.push(request.url()))
    page.on('pageerror', (error) => faults.push(error.message))
    page.on(
      'console',
      (message) => /Content Security Policy/.test(message.text()) && faults.push(message.text()),
    )
    const open = (text) => page.locator('nav [data-action=navigate]', { hasText: text }).click()
    const send = async (status) => {
      const answered = page.waitForResponse((response) => response.status() === status)
      await page.getByRole('button', { name: /^try$/i }).click()
      return (await answered).json()
    }

    // A form starts the session, and so sets the cookie with its token.
    await page.goto(`${url}/form`)
    const headers = (await page.goto(`${url}/docs/api`)).headers()
    expect(headers).to.include({ 'x-content-type-options': 'nosniff' })

    await open('/notes')
    await page.locator('textarea:visible').fill('{"title":"Pens"}')
    expect(await send(201)).to.deep.equal({ title: 'Pens', pinned: false })
    await page.locator('textarea:visible').fill('{"title":"P"}')
    expect((await send(422)).errors).to.have.keys('title')
    await page.getByText('Too small').first().waitFor()
    expect(faults).to.deep.equal([])

    await open('/api/me')
    await send(401)
    await open('Authentication')
    await page.locator('input.api-key-input').fill('open-sesame')
    await page.getByRole('button', { name: /^set$/i }).click()
    await open('/api/me')
    expect(await send(200)).to.deep.equal({ partner: 'Acme' })

    expect(await page.title()).to.equal(`Notes ${ODD}`)
    expect(await page.locator('img[onerror]').count()).to.equal(0)
    expect(
      requested.filter((each) => !each.startsWith(`${url}/`) && !each.startsWith('data:')),
    ).to.deep.equal([])
  })
})
