import { join } from 'node:path'
import { expect } from 'chai'
import { launchBrowser } from '../../sample-app/test/browser.js'
import { GeneratedApp } from '../helpers/generated-app.js'
import { eventually } from '../helpers/waiting.js'

const ATTACK = `</pre><img src=x onerror="document.title='taken'"><script>document.title='taken'</script>`

const FILES = {
  'config/app.ts': `export default { name: 'Blog' }`,
  'database/migrations/20000102000000_create_articles_table.ts': `import { DB, Migration, Schema } from 'espalier'
export default class CreateArticles extends Migration {
  async up() {
    await Schema.create('articles', (table) => { table.increments('id'); table.integer('author_id'); table.string('title') })
    for (let id = 1; id <= 12; id++) {
      await DB.table('users').insert({ id, name: 'Author', email: id + '@example.com', password: '-' })
      await DB.table('articles').insert({ author_id: id, title: 'Article' })
    }
  }
  async down() {}
}`,
  'app/models/article.ts': `import { Model } from 'espalier'
import { User } from './user.js'
export class Article extends Model {
  author() { return this.belongsTo(User) }
}`,
  'app/controllers/article-controller.ts': `import { Cache, Controller, DB, Get, Logger, Mail, Request } from 'espalier'
import { Article } from '../models/article.js'

@Controller('/articles')
export class ArticleController {
  constructor(private readonly logger: Logger) {}

  @Get()
  async index() {
    const total = await Cache.remember('articles:total', '5m', () => Article.query().count())
    const articles = await Article.query().orderBy('id').limit(20).get()
    const authors = []
    for (const article of articles) {
      authors.push(await article.author().first())
    }
    this.logger.info({ total }, 'Listed the articles')
    await Mail.queue({ to: 'editor@example.com', subject: 'The list was read', text: 'Somebody has read the list.' })
    return authors
  }

  @Get('/search')
  async search(request: Request) {
    const text = request.input('text')
    this.logger.warn({ [text]: text }, text)
    await Cache.get(text)
    await DB.raw('select ?', [text])
    await Mail.send({ to: 'ada@example.com', subject: text, html: text })
    throw new Error(text)
  }
}`,
}

describe('the inspector of a new application, in Chromium', function () {
  this.timeout(300_000)
  let browser, server, page, address
  const complaints = []

  /** INSPECTOR_SCREENSHOTS names a folder for them. */
  async function look(name: string) {
    const folder = process.env.INSPECTOR_SCREENSHOTS
    if (folder) await page.screenshot({ path: join(folder, `${name}.png`) })
    const overflows = () =>
      [document.documentElement, document.querySelector('main'), document.querySelector('.tabs')].some(
        (box) => box && box.scrollWidth > box.clientWidth,
      )
    expect(await page.evaluate(overflows), `${name} scrolls sideways`).to.equal(false)
  }
  const follow = (name: RegExp) => page.getByRole('link', { name }).first().click()
  const shows = (text: string) => page.locator('main').getByText(text).first().waitFor()

  before(async function () {
    browser = await launchBrowser()
    if (!browser) this.skip()
    const app = await GeneratedApp.create()
    await app.write(FILES)
    server = await app.start('dev')
    address = await eventually(() => /Inspector at (\S+)/.exec(server.output())?.[1])

    page = await browser.newPage({ viewport: { width: 1280, height: 760 } })
    await page.goto(`${server.url}/login`)
    await page.fill('[name=email]', 'nobody@example.com')
    await page.fill('[name=password]', 'the analytical engine')
    await page.getByRole('button', { name: 'Log in' }).click()
    await page.waitForLoadState()
    await fetch(`${server.url}/articles/search?text=${encodeURIComponent(ATTACK)}`, {
      headers: { 'X-Note': ATTACK },
    })
    await fetch(`${server.url}/articles`)
    await eventually(() => server.output().includes('The list was read'))
    page.on('console', (message) => complaints.push(message.text()))
  })
  after(() => Promise.all([browser?.close(), server?.stop()]))
  afterEach(() => expect(complaints).to.deep.equal([]))

  it('leads from a job to its request, and from a loop to the line and the with()', async () => {
    await page.goto(address)
    await shows('The list was read')
    await look('job')
    await page.locator('main').getByRole('link', { name: 'GET /articles' }).click()
    await shows('A query ran 12 times in a loop')
    await shows('app/controllers/article-controller.ts:14')
    await shows("Add with('author') to the query for Article at app/controllers/article-controller.ts:11")
    await look('loop')
    await follow(/^Queries/)
    await shows('Values')
    await look('queries')
  })

  it("shows users' text as text, and no password", async () => {
    await follow(/GET \/articles\/search/)
    for (const tab of [/^Timeline/, /^Queries/, /^Logs/, /^Mail/, /^Details/]) {
      await follow(tab)
      await page.locator('.tabs [aria-current]', { hasText: tab }).waitFor()
      expect(await page.locator('img, script, iframe').count()).to.equal(0)
      expect(await page.locator('.tabs + *').textContent()).to.include('</pre><img src=x')
      await look(`error-${tab.source.slice(1)}`)
    }
    await follow(/POST \/login/)
    await follow(/^Details/)
    await shows('"password": "[hidden]"')
    expect(await page.content()).not.to.include('analytical')
    await look('login')
  })

  it('fits a phone, where the list and an entry take turns', async () => {
    await page.setViewportSize({ width: 375, height: 760 })
    await follow(/^Latest/)
    await page.locator('main').waitFor({ state: 'hidden' })
    await look('phone-list')
    await follow(/GET \/articles 200/)
    await shows('A query ran 12 times in a loop')
    expect(await page.locator('.entries').isVisible()).to.equal(false)
    await look('phone-loop')
    await page.emulateMedia({ colorScheme: 'dark' })
    await page.goBack()
    await follow(/GET \/articles\/search/)
    await page.locator('.step.mail summary').click()
    await look('phone-error')
  })
})
