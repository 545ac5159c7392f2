import { expect } from 'chai'
import { DB, Route, Schema } from 'espalier'
import { serve } from '../helpers/application.js'
import { engines } from '../helpers/engines.js'

for (const engine of engines) {
  describe(`a write that ${engine.name} refuses`, () => {
    let database
    before(async () => (database = await engine.scratch()))
    after(() => database.drop())

    it(`is the client's fault only where the client chose the value`, async () => {
      const { http } = await serve({
        config: { database: database.config },
        routes() {
          Route.post('/members', ({ request }) => DB.table('members').insert({ badge: 1, ...request.all() }))
          Route.put('/members', ({ request }) => DB.table('members').insert(request.input('member')))
          Route.delete('/teams', () => DB.table('teams').delete())
        },
      })
      await Schema.create('teams', (table) => table.id())
      await Schema.create('members', (table) => {
        table.integer('badge').unique()
        table.foreignId('team_id').constrained()
      })
      await DB.table('teams').insert({ id: 1 })
      await DB.table('members').insert({ badge: 1, team_id: 1 })
      const post = (body) => http.post('/members').send(body)

      expect((await post({ badge: 1, team_id: 1 }).expect(422)).body.errors).to.have.keys('badge')
      expect((await post({ badge: 2, team_id: 9 }).expect(422)).body.errors).to.have.keys('team_id')
      await post({ team_id: 1 }).expect(500)
      const member = { badge: 1, team_id: 1 }
      const put = (body) => http.put('/members').send(body)
      expect((await put({ member }).expect(422)).body.errors).to.have.keys('member.badge')
      await put({ member, sponsor: { badge: 2 } }).expect(500)
      expect((await http.delete('/teams').expect(409)).body.message).to.include('members')
    })

    it('names the field that the client sent, of a unique key with two columns', async () => {
      const { http } = await serve({
        config: { database: database.config },
        routes: () => Route.post('/', () => DB.table('pages').insert({ team_id: 1, url_slug: 'a' })),
      })
      await Schema.create('pages', (table) => {
        table.integer('team_id')
        table.string('url_slug')
        table.unique(['team_id', 'url_slug'])
      })
      await http.post('/').expect(200)
      const blamed = async (body) => Object.keys((await http.post('/').send(body).expect(422)).body.errors)

      expect(await blamed({ url_slug: 'a' })).to.eql(['url_slug'])
      expect(await blamed({ team_id: 1, url_slug: 'a' })).to.eql(['url_slug'])
      expect(await blamed({ teamId: 1, urlSlug: 'a' })).to.eql(['urlSlug'])
      expect(await blamed({ page: { urlSlug: 'a' } })).to.eql(['page.urlSlug'])
      expect(await blamed({ team_id: 1 })).to.eql(['team_id'])
      await http.post('/').send({ title: 'A' }).expect(500)
    })
  })
}
