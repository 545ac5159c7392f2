import { join } from 'node:path'
import { expect } from 'chai'
import { Auth, DB, Schema } from 'espalier'
import { createTestApp, type TestApplication } from 'espalier/testing'
import { TeamInvitation } from '../app/models/team-invitation.js'
import { type Role, TeamMember } from '../app/models/team-member.js'
import { Team } from '../app/models/team.js'
import { User } from '../app/models/user.js'
import { TeamInvitations } from '../app/services/team-invitations.js'

const password = 'a long password'

describe('teams', () => {
  let app: TestApplication
  let owner: User
  let team: Team

  before(async () => {
    app = await createTestApp({ root: join(import.meta.dirname, '..') })
  })
  beforeEach(async () => {
    owner = await newUser()
    team = await Team.createFor(owner, 'Orchard')
  })
  afterEach(() => app.reset())
  after(() => app.close())

  const newUser = () => User.factory().create({ password })
  const api = (user: User) => app.client().actingAs(user, 'api')
  const browser = (user: User) => app.client().actingAs(user)
  const memberOf = (user: User) => team.members().where('user_id', user.id).firstOrFail()
  const pathOf = async (user: User) => `/api/team/members/${(await memberOf(user)).id}`
  const owners = () => team.members().where('role', 'owner').count()

  async function newMember(role: Role) {
    const user = await newUser()
    await team.members().create({ user_id: user.id, role })
    return user
  }

  /** Gives the token of the mailed link. */
  async function invite(email: string, role: Role = 'member', sender = owner) {
    await api(sender).post('/api/team/invitations').send({ email, role }).expect(201)
    return (await app.mail.assertSent({ to: email })).link('/teams/join').split('/').at(-1)!
  }

  const accept = (user: User, token: string) => api(user).post('/api/teams/join').send({ token })

  describe('choosing one', () => {
    it('sends a user with none to create one', async () => {
      const user = await newUser()
      await api(user).get('/api/team').expect(403, /E_NO_TEAM/)
      await browser(user).get('/team').assertRedirect('/teams/create')
      await browser(user).get('/teams/create').expect(200)

      await browser(user).post('/teams').type('form').send({ name: 'Vineyard' }).assertRedirect('/')

      await browser(user).get('/team').expect(200, /<h1>Vineyard/)
    })

    it('switches a browser, but only to a team of its user', async () => {
      await Team.createFor(owner, 'Vineyard')
      await browser(owner).get('/team').expect(200, /<h1>Vineyard/)

      await browser(owner).post(`/teams/${team.id}/switch`).assertRedirect('/')

      await browser(owner).get('/team').expect(200, /<h1>Orchard/)
      await browser(await newUser()).post(`/teams/${team.id}/switch`).expect(403)
    })

    it('has a client name its team once there are several', async () => {
      await api(owner).get('/api/team').expect(200, /Orchard/)
      await api(owner).post('/api/teams').send({ name: 'Vineyard' }).expect(201)
      const foreign = await Team.factory().create()

      await api(owner).get('/api/teams').expect(200, /Orchard.*Vineyard/)
      await api(owner).get('/api/team').expect(400, /E_TEAM_REQUIRED/)
      await api(owner).get('/api/team').set('X-Team', `${team.id}`).expect(200, /Orchard/)
      await api(owner).get('/api/team').set('X-Team', `${foreign.id}`).expect(403, /E_NOT_A_MEMBER/)
    })

    it('sends a form to the team that it was opened in', async () => {
      const tab = browser(owner)
      await tab.get('/team').expect(200, new RegExp(`name="_team" value="${team.id}"`))
      const other = await Team.createFor(owner, 'Vineyard')

      await tab.put('/team').type('form').send({ _team: team.id, name: 'Old Orchard' }).assertSessionHas('warning')

      expect((await team.refresh()).name).to.equal('Old Orchard')
      expect((await other.refresh()).name).to.equal('Vineyard')
    })
  })

  describe('an invitation', () => {
    it('leads a new user through registration into the team', async () => {
      const email = 'new@example.com'
      const link = `/teams/join/${await invite(email, 'admin')}`
      await browser(owner).get('/team').expect(200, /new@example\.com/)
      const guest = app.client()
      await guest.get(link).expect(200, /Join Orchard/)

      const account = { name: 'New', email, password, password_confirmation: password }
      await guest.post('/register').type('form').send(account).assertRedirect(link)
      await guest.post(link).assertRedirect('/')

      await guest.get('/team').expect(200, /<h1>Orchard/)
      expect((await memberOf(await User.where('email', email).firstOrFail())).role).to.equal('admin')
    })

    it('works only for its address, and once, even for requests at the same time', async () => {
      const user = await newUser()
      const token = await invite(user.email)
      await app.assertDatabaseMissing(TeamInvitation, { token_hash: token })
      await accept(await newUser(), token).expect(403, /E_WRONG_INVITEE/)

      const answers = await Promise.all([1, 2, 3].map(() => accept(user, token)))

      expect(answers.map(({ status }) => status)).to.have.members([200, 410, 410])
      await app.assertDatabaseCount(TeamMember, 2)
    })

    it('stops working when it expires, is replaced or is withdrawn', async () => {
      const user = await newUser()
      const expired = await invite(user.email)
      await team.invitations().update({ expires_at: new Date(Date.now() - 60_000) })
      await accept(user, expired).expect(410, /E_INVITATION_GONE/)

      const replaced = await invite(user.email)
      const withdrawn = await invite(user.email)
      await accept(user, replaced).expect(410)

      const { id } = await team.invitations().sole()
      await api(owner).delete(`/api/team/invitations/${id}`).expect(204)
      await accept(user, withdrawn).expect(410)
    })

    it('stops working when its sender could no longer send it', async () => {
      const [removed, demoted, user] = [await newMember('admin'), await newMember('admin'), await newUser()]

      const first = await invite(user.email, 'admin', removed)
      await api(owner).delete(await pathOf(removed)).expect(204)
      await accept(user, first).expect(410)

      const second = await invite(user.email, 'admin', demoted)
      await api(owner).put(await pathOf(demoted)).send({ role: 'member' }).expect(204)
      await accept(user, second).expect(410)
    })

    it('is not sent to a member, or when its transaction fails', async () => {
      const input = { email: owner.email, role: 'member' } as const
      await api(owner).post('/api/team/invitations').send(input).assertInvalid('email')

      const failure = await DB.transaction(async () => {
        await new TeamInvitations().send(team, owner, { ...input, email: 'new@example.com' })
        throw new Error('Undone')
      }).catch((error: Error) => error.message)

      expect(failure).to.equal('Undone')
      await app.mail.assertNothingSent()
    })
  })

  describe('roles', () => {
    it('lets a member manage nothing, and an admin no owner', async () => {
      const [admin, member] = [await newMember('admin'), await newMember('member')]
      const email = 'new@example.com'

      await api(member).put('/api/team').send({ name: 'Mine' }).expect(403, /E_ROLE_TOO_LOW/)
      await api(member).post('/api/team/invitations').send({ email, role: 'member' }).expect(403)
      await api(member).put(await pathOf(member)).send({ role: 'admin' }).expect(403)
      await api(member).delete(await pathOf(admin)).expect(403)
      await api(admin).post('/api/team/invitations').send({ email, role: 'owner' }).expect(403)
      await api(admin).put(await pathOf(admin)).send({ role: 'owner' }).expect(403)
      await api(admin).delete(await pathOf(owner)).expect(403)
      await api(admin).delete('/api/team').send({ team_name: team.name }).expect(403)

      await api(admin).put(await pathOf(member)).send({ role: 'admin' }).expect(204)
      expect((await memberOf(member)).role).to.equal('admin')
    })

    it("keeps another team's owner away from these members and invitations", async () => {
      const stranger = await newUser()
      await Team.createFor(stranger, 'Vineyard')
      await invite('new@example.com')
      const { id } = await team.invitations().sole()

      await api(stranger).delete(await pathOf(await newMember('member'))).expect(404)
      await api(stranger).delete(`/api/team/invitations/${id}`).expect(404)
      const { text } = await api(stranger).get('/api/team/members').expect(200)
      expect(text).to.include(stranger.email).and.not.include(owner.email)
    })

    it('shuts a removed member out at once, with their token and their open form', async () => {
      const user = await newMember('admin')
      const own = await Team.createFor(user, 'Vineyard')
      const { plainTextToken } = await Auth.createToken(user)
      const read = () => app.client().get('/api/team').auth(plainTextToken, { type: 'bearer' }).set('X-Team', `${team.id}`)
      await read().expect(200)

      await api(owner).delete(await pathOf(user)).expect(204)

      await read().expect(403)
      await browser(user).put('/team').type('form').send({ _team: team.id, name: 'Mine' }).expect(403)
      expect((await own.refresh()).name).to.equal('Vineyard')
    })

    it('keeps the last owner', async () => {
      await newMember('admin')

      await api(owner).post('/api/team/leave').expect(409, /E_LAST_OWNER/)
      await api(owner).delete(await pathOf(owner)).expect(409)
      await api(owner).put(await pathOf(owner)).send({ role: 'admin' }).expect(409)
    })

    it('keeps one owner when all of them go at the same time', async () => {
      const others = [await newMember('owner'), await newMember('owner'), await newMember('owner')]

      const answers = await Promise.all([
        api(owner).post('/api/team/leave'),
        ...others.map((user) => api(user).post('/api/user/delete').send({ password_to_delete: password })),
      ])

      expect(answers.map(({ status }) => status)).to.have.members([204, 204, 204, 409])
      expect(await owners()).to.equal(1)
    })
  })

  describe('deleting', () => {
    it('deletes a team by its name, but not while it has records', async () => {
      await invite('new@example.com')
      await Schema.create('team_deletion_test', (table) => table.foreignId('team_id').constrained())
      await DB.table('team_deletion_test').insert({ team_id: team.id })
      const remove = (team_name: string) => api(owner).delete('/api/team').send({ team_name })

      await remove('Vineyard').assertInvalid('team_name')
      await remove('Orchard').expect(409, /E_TEAM_NOT_EMPTY/)
      expect(await owners()).to.equal(1)

      await Schema.drop('team_deletion_test')
      await remove('Orchard').expect(204)
      await app.assertDatabaseCount(TeamMember, 0)
    })

    it('deletes an account only when each of its teams has another owner', async () => {
      const user = await newMember('member')
      const own = await Team.createFor(user, 'Vineyard')
      const remove = (typed = password) => browser(user).delete('/settings').type('form').send({ password_to_delete: typed })

      await remove('a guess').assertInvalid('password_to_delete')
      await remove().expect(409, /Vineyard would have no owner/)
      expect(await Team.allOf(user)).to.have.length(2)

      await own.members().create({ user_id: owner.id, role: 'owner' })
      await remove().assertRedirect('/').assertGuest()
      await app.assertDatabaseMissing(User, { id: user.id })
      await app.assertDatabaseCount(Team, 2)
    })
  })
})
