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
  })
}
