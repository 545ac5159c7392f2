import { expect } from 'chai'
import { ArticleFactory } from '../database/factories/article-factory.js'
import { launchBrowser } from './browser.js'
import { PASSWORD, PIXEL, publish, useConduit } from './conduit.js'

describe('Conduit in a browser', () => {
  const conduit = useConduit()
  let browser, context, page, origin, outside

  before(async function () {
    browser = await launchBrowser()
    if (!browser) this.skip()
    origin = new URL((await conduit.guest().get('/')).request.url).origin
  })
  beforeEach(async () => {
    // Without the policy against scripts, so that it is the escaping that is tested.
    context = await browser.newContext({ baseURL: origin, bypassCSP: true })
    page = await context.newPage()
    outside = []
    page.on('request', (request) => request.url().startsWith(origin) || outside.push(request.url()))
  })
  afterEach(async () => {
    await context.close()
    expect(outside).to.deep.equal([])
  })
  after(() => browser?.close())

  const texts = (selector) => page.locator(selector).allTextContents()
  const path = () => new URL(page.url()).pathname
  const follow = (role, name) =>
    Promise.all([page.waitForEvent('load'), page.getByRole(role, { name, exact: true }).first().click()])

  async function submit(button, fields = {}) {
    for (const [name, value] of Object.entries(fields)) await page.fill(`[name=${name}]`, value)
    await follow('button', button)
  }

  async function logIn(username) {
    const client = await conduit.signUp(username)
    await page.goto('/login')
    await submit('Log in', { email: `${username}@example.com`, password: PASSWORD })
    return client
  }

  it('registers, and keeps what was typed when that fails', async () => {
    await conduit.signUp('pear')
    await page.goto('/register')
    await submit('Sign up', { username: 'pear', email: 'plum@example.com', password: PASSWORD })
    expect(await texts('.error')).to.have.length(1)
    expect([await page.inputValue('#email'), await page.inputValue('#password')]).to.deep.equal([
      'plum@example.com',
      '',
    ])
    await submit('Sign up', { username: 'plum', password: PASSWORD })
    expect(await page.textContent('.top .person')).to.include('plum')
  })

  it('logs in on the way to a page, and remembers only those who ask, until they log out', async () => {
    await logIn('pear')
    await context.clearCookies({ name: 'conduit_session' })
    await page.goto('/settings')
    expect(path()).to.equal('/login')

    await page.check('[name=remember]')
    await submit('Log in', { email: 'pear@example.com', password: 'wrong' })
    expect(await texts('.error')).to.deep.equal(['The email or the password is wrong.'])
    await submit('Log in', { password: PASSWORD })
    await context.clearCookies({ name: 'conduit_session' })
    await page.reload()
    expect(path()).to.equal('/settings')

    await submit('Log out')
    await page.goto('/settings')
    expect(path()).to.equal('/login')
  })

  it('writes, corrects, edits and deletes an article', async () => {
    await logIn('pear')
    await follow('link', 'New article')
    await submit('Publish', { body: 'Tie them in.', tagList: `walls, ${'a'.repeat(101)}` })
    expect(await texts('.error'))
      .to.have.length(3)
      .and.include('The title field is required.')
    await submit('Publish', { title: 'Wires', description: 'How', tagList: 'walls, fruit,' })
    expect(await texts('h1, .prose, .tags a')).to.deep.equal(['Wires', 'Tie them in.', 'fruit', 'walls'])

    await follow('link', 'Edit')
    expect(await page.inputValue('#tagList')).to.equal('fruit, walls')
    await submit('Save', { title: 'Canes', tagList: '' })
    expect(await texts('h1, .prose, .tags a')).to.deep.equal(['Canes', 'Tie them in.'])

    await page.click('summary')
    await submit('Delete for good')
    await conduit.app.assertDatabaseCount('articles', 0)
  })

  it('comments on, favorites and follows the work of another', async () => {
    const { slug } = await publish(await conduit.signUp('plum'))
    await logIn('pear')
    await follow('link', 'Pears')
    expect(await page.getByText(/^(Edit|Delete)$/).count()).to.equal(0)
    await submit('Post comment', { body: 'Agreed.' })
    expect(await texts('.comment p')).to.deep.equal(['Agreed.'])
    await submit('Remove')
    expect(await texts('.comment p')).to.deep.equal([])

    await submit('♥ 0')
    await submit('Follow')
    for (const list of ['/feed', '/profiles/pear/favorites', '/profiles/plum']) {
      await page.goto(list)
      expect(await texts('.preview h2, [aria-pressed=true]')).to.deep.equal(['♥ 1', 'Pears'])
    }
    await submit('♥ 1')
    await submit('Unfollow')
    for (const table of ['favorites', 'follows']) await conduit.app.assertDatabaseCount(table, 0)
    expect((await page.goto(`/articles/${slug}/edit`)).status()).to.equal(403)
  })

  it('shows the twenty most used tags, and no more', async () => {
    const rare = Array.from({ length: 25 }, (_, at) => `rare-${at + 10}`)
    await ArticleFactory.new()
      .tagged(...rare)
      .create()
    await ArticleFactory.new().tagged('walls').count(2).create()
    await page.goto('/')
    expect(await texts('aside .tags a')).to.deep.equal([...rare.slice(0, 19), 'walls'])
  })

  it('pages through a tag', async () => {
    await ArticleFactory.new().count(3).create()
    await ArticleFactory.new().tagged('r&d').count(11).create()
    await page.goto('/')
    await follow('link', 'r&d')
    expect(await texts('.preview')).to.have.length(10)
    await follow('link', 'Older')
    expect([(await texts('.preview')).length, await texts('.pages a')]).to.deep.equal([1, ['Newer']])
  })

  it('takes an image as the avatar, and keeps only the latest', async () => {
    const disk = conduit.app.fakeDisk('public')
    const pear = await logIn('pear')
    async function upload(buffer) {
      await page.setInputFiles('#avatar', { name: 'me.png', mimeType: 'image/png', buffer })
      await submit('Save', { bio: 'Flat' })
    }
    await page.goto('/settings')
    await upload(Buffer.from('<svg xmlns="http://www.w3.org/2000/svg" onload="alert(1)"/>'))
    expect((await texts('.error')).join()).to.include('image')

    await upload(PIXEL)
    const first = await page.getAttribute('.top img.avatar', 'src')
    await upload(PIXEL)
    await conduit.app.runQueue()
    await disk.assertMissing(first.replace('/storage/', ''))
    await submit('Save', { password: 'another' })
    const shown = await page.locator('.top img.avatar').evaluate((image) => [image.src, image.naturalWidth])
    expect(shown).to.deep.equal([
      (await pear.get('/api/profiles/pear').set('Authorization', '')).body.profile.image,
      1,
    ])
    await pear.get('/api/user').expect(401)
  })

  it('shows markup as text on every page, and runs none', async () => {
    const markup = `"'></textarea></title><img id=x src=x onerror=ran=1><script>ran=1</script>`
    const client = await logIn('pear')
    await client
      .put('/api/user')
      .send({ user: { username: markup, bio: markup, image: 'javascript:ran=1' } })
      .expect(200)
    const { slug } = await publish(client, {
      title: markup,
      description: markup,
      body: markup,
      tagList: [markup],
    })
    await client
      .post(`/api/articles/${slug}/comments`)
      .send({ comment: { body: markup } })
      .expect(200)

    const name = encodeURIComponent(markup)
    for (const url of [
      `/?tag=${name}`,
      `/articles/${slug}`,
      `/articles/${slug}/edit`,
      `/profiles/${name}`,
      '/settings',
    ]) {
      expect((await page.goto(url)).headers()['content-security-policy']).to.include("script-src 'none'")
      expect(await page.textContent('.top .person'), url).to.include(markup)
      expect(await page.locator('#x, script, img.avatar').count(), url).to.equal(0)
      expect(await page.evaluate('globalThis.ran'), url).to.equal(undefined)
    }
    expect(await page.inputValue('#bio')).to.equal(markup)
  })
})

describe("Conduit's forms", () => {
  const conduit = useConduit()

  it('come back with their errors, whatever was posted', async () => {
    const client = conduit.guest()
    await client.get('/register').expect(200)
    await client
      .post('/register')
      .type('form')
      .send('username[toString]=a&email[]=b')
      .assertRedirect('/register')
    await client.get('/register').expect(200, /role="alert"/)
  })

  it('need a CSRF token', () => conduit.app.client({ csrf: false }).post('/login').expect(419))

  it('lead a guest to the login page, and a stray browser to a page of ours', async () => {
    await conduit.guest().post('/articles').assertRedirect('/login')
    await conduit
      .guest()
      .get('/nowhere')
      .accept('html')
      .expect(404, /Back to Conduit/)
    await conduit.guest().get('/?page=0').accept('html').assertRedirect('/')
  })
})
