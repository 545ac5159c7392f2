import { onEveryEngine, PASSWORD } from './conduit.js'

onEveryEngine('a forgotten password', (conduit) => {
  it('is replaced through a mailed link, which works once and ends the old tokens', async () => {
    const email = 'ada@example.com'
    const [device, browser] = [await conduit.signUp('ada'), conduit.guest()]
    const logIn = (password) => conduit.guest().post('/api/users/login').send({ user: { email, password } })
    await browser.get('/forgot-password').expect(200)
    await browser.post('/forgot-password').type('form').send({ email }).assertRedirect('/login')

    const link = (await conduit.app.mail.assertSent({ to: email })).link('/reset-password')
    await browser.get(link).expect(200)
    await browser.post(link).type('form').send({ password: 'another one' }).assertRedirect('/login')

    await browser.post(link).type('form').send({ password: PASSWORD }).assertRedirect('/forgot-password')
    await logIn('another one').expect(200)
    await device.get('/api/user').expect(401)
  })
})
