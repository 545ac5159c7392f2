import { expect } from 'chai'
import { onEveryEngine, PASSWORD } from './conduit.js'

onEveryEngine('Conduit: users and profiles', (conduit) => {
  const register = (user) => conduit.guest().post('/api/users').send({ user })
  const logIn = (email, password) =>
    conduit.guest().post('/api/users/login').send({ user: { email, password } })
  const current = (token) => conduit.guest().get('/api/user').set('Authorization', token)

  it('registers, logs in, and knows each token', async () => {
    const made = await register({ username: 'pear', email: 'Pear@Example.com', password: PASSWORD }).expect(
      201,
    )
    const { token, ...user } = made.body.user
    expect(user).to.deep.equal({ username: 'pear', email: 'pear@example.com', bio: '', image: '' })
    await current(`Token ${token}`).expect(200, made.body)

    const again = await logIn('PEAR@example.com', PASSWORD).expect(200)
    await current(`Token ${again.body.user.token}`).expect(200, again.body)
    await current(`Bearer ${token}`).expect(401)
    await current(`Token ${token}x`).expect(401).expect('WWW-Authenticate', /Token/)
  })

  it('refuses wrong credentials, and throttles guessing at one account', async () => {
    await conduit.signUp('pear')
    const refusal = { errors: { body: ['The email or the password is wrong.'] } }
    await logIn('nobody@example.com', PASSWORD).expect(401, refusal)
    await logIn('nobody@example.com', '').expect(422)
    for (let guess = 0; guess < 30; guess++) await logIn('pear@example.com', 'guess').expect(401, refusal)
    await logIn('pear@example.com', 'guess').expect(429).expect('Retry-After', /\d/)
  })

  it('takes a password that looks like a hash for a password', async () => {
    const password = '$2y$04$' + 'a'.repeat(53)
    await register({ username: 'pear', email: 'pear@example.com', password }).expect(201)
    await logIn('pear@example.com', password).expect(200)
  })

  it('gives a name or an email to one user, also when several ask at once', async () => {
    const asking = [1, 2, 3, 4].map((n) =>
      register({ username: 'pear', email: `${n}@example.com`, password: PASSWORD }),
    )
    expect((await Promise.all(asking)).map(({ status }) => status)).to.have.members([201, 422, 422, 422])

    const plum = await conduit.signUp('plum')
    await register({ username: 'fig', email: 'PLUM@example.com', password: PASSWORD }).expect(422)
    await plum
      .put('/api/user')
      .send({ user: { username: 'pear' } })
      .expect(422, { errors: { body: ['This username is already taken.'] } })
    await plum
      .put('/api/user')
      .send({ user: { username: 'plum', email: 'plum@example.com' } })
      .expect(200)
  })

  it('tells usernames apart by case and accent', async () => {
    const names = ['rene', 'Rene', 'rené', '🍐', '🍎']
    for (const [index, name] of names.entries()) await conduit.signUp(name, `${index}@example.com`)
    for (const name of names) {
      const { body } = await conduit
        .guest()
        .get(`/api/profiles/${encodeURIComponent(name)}`)
        .expect(200)
      expect(body.profile.username).to.equal(name)
    }
    await conduit.guest().get('/api/profiles/RENE').expect(404)
  })

  it('updates only the fields that are sent', async () => {
    const pear = await conduit.signUp('pear')
    const update = async (user) => (await pear.put('/api/user').send({ user }).expect(200)).body.user
    await update({ bio: 'Flat', image: 'https://example.com/pear.png', id: 99 })
    expect(await update({ username: 'quince' })).to.include({ username: 'quince', bio: 'Flat' })
    expect(await update({ bio: '' })).to.include({ bio: '', image: 'https://example.com/pear.png' })
    for (const user of [{}, { username: '' }, { email: null }, { email: 'pear' }])
      await pear.put('/api/user').send({ user }).expect(422)
    await logIn('pear@example.com', PASSWORD).expect(200)
  })

  it('ends the other tokens when the password changes', async () => {
    const pear = await conduit.signUp('pear')
    const other = await logIn('pear@example.com', PASSWORD)
    await pear
      .put('/api/user')
      .send({ user: { password: 'another' } })
      .expect(200)
    await pear.get('/api/user').expect(200)
    await current(`Token ${other.body.user.token}`).expect(401)
    await logIn('pear@example.com', PASSWORD).expect(401)
    await logIn('pear@example.com', 'another').expect(200)
  })

  it('follows and unfollows, however often and from both sides at once', async () => {
    const [pear, plum] = [await conduit.signUp('pear'), await conduit.signUp('plum')]
    const profile = (following) => ({ profile: { username: 'plum', bio: '', image: '', following } })
    await Promise.all(
      [1, 2, 3, 4].flatMap(() => [
        pear.post('/api/profiles/plum/follow').expect(200, profile(true)),
        plum.post('/api/profiles/pear/follow').expect(200),
      ]),
    )
    await conduit.app.assertDatabaseCount('follows', 2)
    await pear.get('/api/profiles/plum').expect(200, profile(true))
    await conduit.guest().get('/api/profiles/plum').expect(200, profile(false))

    await pear.delete('/api/profiles/plum/follow').expect(200, profile(false))
    await pear.delete('/api/profiles/plum/follow').expect(200, profile(false))
    await conduit.app.assertDatabaseCount('follows', 1)
    await pear.post('/api/profiles/nobody/follow').expect(404)
  })
})
