import { expect } from 'chai'
import { DB } from 'espalier'
import { ArticleFactory } from '../database/factories/article-factory.js'
import { onEveryEngine, publish } from './conduit.js'

onEveryEngine('Conduit: articles', (conduit) => {
  async function listed(client, path) {
    const { body } = await client.get(path).expect(200)
    return [body.articlesCount, ...body.articles.map(({ title }) => title)]
  }

  it('publishes an article, and lists it without its body', async () => {
    const article = await publish(await conduit.signUp('pear'), { tagList: ['walls', 'fruit', 'walls', ''] })
    const { slug, createdAt, body, ...rest } = article
    expect(slug).to.match(/^pears-\w+$/)
    expect(createdAt).to.match(/^\d{4}-\d\d-\d\dT\d\d:\d\d:\d\d\.\d{3}Z$/)
    expect(body).to.equal('They are good.')
    expect(rest).to.deep.equal({
      title: 'Pears',
      description: 'About pears',
      tagList: ['fruit', 'walls'],
      updatedAt: createdAt,
      favorited: false,
      favoritesCount: 0,
      author: { username: 'pear', bio: '', image: '', following: false },
    })
    await conduit.guest().get(`/api/articles/${slug}`).expect(200, { article })
    await conduit
      .guest()
      .get('/api/articles')
      .expect(200, { articles: [{ slug, createdAt, ...rest }], articlesCount: 1 })
    await conduit.guest().get(`/api/articles/${slug.toUpperCase()}`).expect(404)
  })

  it('keeps a long body, its indentation and its emoji', async () => {
    const fields = { title: '🍐'.repeat(255), body: `    code\n${'Pears 🍐 梨\n'.repeat(40_000)}` }
    const { slug } = await publish(await conduit.signUp('pear'), fields)
    expect((await conduit.guest().get(`/api/articles/${slug}`)).body.article).to.include(fields)
  })

  it('gives every title a slug of its own', async () => {
    const pear = await conduit.signUp('pear')
    const titles = ['Crème brûlée', 'Crème brûlée', 'Crème brûlée', '梨の剪定', '梨の剪定', 'Feed', '?']
    const articles = await Promise.all(titles.map((title) => publish(pear, { title })))
    expect(articles[0].slug).to.match(/^creme-brulee-/)
    for (const article of articles) await pear.get(`/api/articles/${article.slug}`).expect(200, { article })
  })

  it('sorts tags alphabetically, and tells them apart by case and accent', async () => {
    const pear = await conduit.signUp('pear')
    const sorted = ['apple', 'cafe', 'Cafe', 'café', 'Zest']
    expect((await publish(pear, { tagList: sorted.toReversed() })).tagList).to.deep.equal(sorted)
    await publish(pear, { title: 'Other', tagList: ['Cafe'] })
    await pear.get('/api/tags').expect(200, { tags: sorted })
    expect(await listed(pear, '/api/articles?tag=cafe')).to.deep.equal([1, 'Pears'])
    expect(await listed(pear, '/api/articles?tag=Cafe')).to.deep.equal([2, 'Other', 'Pears'])
  })

  it('pages newest first, and breaks ties the same way each time', async () => {
    const created_at = new Date('2026-01-01T00:00:00Z')
    await ArticleFactory.new().create({ title: 'newest' })
    for (let n = 1; n <= 21; n++) await ArticleFactory.new().create({ title: `${n}`, created_at })
    const guest = conduit.guest()
    expect(await listed(guest, '/api/articles')).to.have.length(1 + 20)
    expect(await listed(guest, '/api/articles?limit=3')).to.deep.equal([22, 'newest', '21', '20'])
    expect(await listed(guest, '/api/articles?limit=5&offset=20')).to.deep.equal([22, '2', '1'])
    expect(await listed(guest, '/api/articles?offset=9007199254740991&limit=9007199254740991')).to.deep.equal(
      [22],
    )
  })

  it('filters by tag, author and fan, and feeds what followed users write', async () => {
    const [pear, plum, fig] = await Promise.all(['pear', 'plum', 'fig'].map((name) => conduit.signUp(name)))
    const first = await publish(pear, { title: 'A', tagList: ['walls'] })
    await publish(pear, { title: 'B' })
    await publish(plum, { title: 'C', tagList: ['walls'] })
    await fig.post(`/api/articles/${first.slug}/favorite`)
    await fig.post('/api/profiles/pear/follow')

    expect(await listed(fig, '/api/articles?author=pear')).to.deep.equal([2, 'B', 'A'])
    expect(await listed(fig, '/api/articles?tag=walls&author=plum')).to.deep.equal([1, 'C'])
    expect(await listed(fig, '/api/articles?favorited=fig')).to.deep.equal([1, 'A'])
    expect(await listed(fig, '/api/articles?favorited=nobody')).to.deep.equal([0])
    expect(await listed(pear, '/api/articles/feed')).to.deep.equal([0])
    expect(await listed(fig, '/api/articles/feed')).to.deep.equal([2, 'B', 'A'])
    const [seen] = (await fig.get('/api/articles/feed?offset=1')).body.articles
    expect([seen.favorited, seen.favoritesCount, seen.author.following]).to.deep.equal([true, 1, true])
  })

  it('takes as many queries for a long list as for a short one', async () => {
    const pear = await conduit.signUp('pear')
    await ArticleFactory.new().tagged('walls', 'wires').count(15).create()
    async function queriesFor(limit) {
      let queries = 0
      const stop = DB.listen(() => queries++)
      await pear.get(`/api/articles?limit=${limit}`).expect(200)
      stop()
      return queries
    }
    await queriesFor(1)
    // Two of them find the token and its user. PostgreSQL reads those together, and the list with its relations.
    const expected = conduit.engine.dialect === 'postgres' ? 3 : 6
    expect([await queriesFor(1), await queriesFor(15)]).to.deep.equal([expected, expected])
  })

  it('updates only the fields that are sent, and the slug with the title', async () => {
    const pear = await conduit.signUp('pear')
    const { slug, createdAt } = await publish(pear, { tagList: ['walls'] })
    const update = (article) => pear.put(`/api/articles/${slug}`).send({ article })
    const updated = async (article) => (await update(article).expect(200)).body.article

    const revised = await updated({ body: 'New', author_id: 99 })
    expect(revised).to.deep.include({ slug, createdAt, title: 'Pears', body: 'New', tagList: ['walls'] })
    expect(revised.updatedAt > createdAt).to.equal(true)
    await update({ title: '' }).expect(422)
    await Promise.all(['a', 'b', 'c', 'd'].map((tag) => updated({ tagList: [tag] })))
    await conduit.app.assertDatabaseCount('tags', 1)
    expect(await updated({ tagList: [] })).to.deep.include({ body: 'New', tagList: [] })
    expect((await updated({ title: 'Plums' })).slug).to.match(/^plums-/)
  })

  it('counts a favorite once, however often and at once it is sent', async () => {
    const [pear, plum] = [await conduit.signUp('pear'), await conduit.signUp('plum')]
    const path = `/api/articles/${(await publish(pear)).slug}/favorite`
    await Promise.all([pear, plum, pear, plum, pear, plum].map((fan) => fan.post(path).expect(200)))
    expect((await plum.post(path)).body.article).to.include({ favorited: true, favoritesCount: 2 })
    await plum.delete(path).expect(200)
    expect((await plum.delete(path)).body.article).to.include({ favorited: false, favoritesCount: 1 })
  })

  it('lets only the author change or delete an article, which takes all that is its own with it', async () => {
    const [pear, plum] = [await conduit.signUp('pear'), await conduit.signUp('plum')]
    const article = await publish(pear, { tagList: ['walls'] })
    const path = `/api/articles/${article.slug}`
    await plum
      .put(path)
      .send({ article: { body: 'Mine' } })
      .expect(403)
    await plum.delete(path).expect(403)
    await plum.get(path).expect(200, { article })

    await plum.post(`${path}/favorite`).expect(200)
    await plum
      .post(`${path}/comments`)
      .send({ comment: { body: 'Good' } })
      .expect(200)
    await pear.delete(path).expect(204, '')
    await pear.get(path).expect(404)
    for (const table of ['tags', 'favorites', 'comments']) await conduit.app.assertDatabaseCount(table, 0)
  })

  it('lists comments newest first, and lets only their authors delete them', async () => {
    const [pear, plum] = [await conduit.signUp('pear'), await conduit.signUp('plum')]
    const path = `/api/articles/${(await publish(pear)).slug}/comments`
    const comment = async (body) =>
      (await plum.post(path).send({ comment: { body } }).expect(200)).body.comment
    const [first, second] = [await comment('First'), await comment('Second 🍐')]
    expect(second)
      .to.have.keys('id', 'createdAt', 'updatedAt', 'body', 'author')
      .and.include({ body: 'Second 🍐' })
    await conduit
      .guest()
      .get(path)
      .expect(200, { comments: [second, first] })

    await pear.delete(`${path}/${first.id}`).expect(403)
    await plum.delete(`/api/articles/${(await publish(plum)).slug}/comments/${first.id}`).expect(404)
    await plum.delete(`${path}/${first.id}`).expect(204)
    await plum.get(path).expect(200, { comments: [second] })
  })

  it('answers 404, not 500, to what races with a deletion', async () => {
    const [pear, plum] = [await conduit.signUp('pear'), await conduit.signUp('plum')]
    for (let round = 0; round < 8; round++) {
      const path = `/api/articles/${(await publish(pear, { tagList: ['walls'] })).slug}`
      const responses = await Promise.all([
        plum.post(`${path}/favorite`),
        plum.delete(`${path}/favorite`),
        pear.delete(path),
        pear.delete(path),
        plum.post(`${path}/favorite`),
        plum.post(`${path}/comments`).send({ comment: { body: 'Good' } }),
        pear.put(path).send({ article: { tagList: ['wires'] } }),
      ])
      for (const { status, text } of responses) expect(status, text).to.be.oneOf([200, 204, 404])
    }
  })
})
