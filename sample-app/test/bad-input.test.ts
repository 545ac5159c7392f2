import { expect } from 'chai'
import { onEveryEngine, PASSWORD, publish } from './conduit.js'

const NOT_TEXT = [7, true, ['a'], { a: 1 }]
const UNSTORABLE = ['a\0b', 'a\ud800b']

function expectRefusal({ status, body, text }, ...statuses: number[]) {
  expect(status, text).to.be.oneOf(statuses)
  expect(body).to.have.keys('errors')
  expect(body.errors).to.have.keys('body')
  expect(body.errors.body[0]).to.be.a('string')
}

onEveryEngine('Conduit: bad input to the API', (conduit) => {
  it('is refused in every field of every body', async () => {
    const pear = await conduit.signUp('pear')
    const path = `/api/articles/${(await publish(pear)).slug}`
    const user = { username: 'plum', email: 'plum@example.com', password: PASSWORD }
    const article = { title: 'T', description: 'D', body: 'B' }
    const endpoints = [
      ['post', '/api/users', 'user', user],
      ['post', '/api/users/login', 'user', { email: user.email, password: PASSWORD }],
      ['put', '/api/user', 'user', { ...user, bio: 'B', image: 'I' }],
      ['post', '/api/articles', 'article', article],
      ['put', path, 'article', article],
      ['post', `${path}/comments`, 'comment', { body: 'B' }],
    ] as const

    for (const [method, url, key, fields] of endpoints) {
      const send = (body) => pear[method](url).type('json').send(JSON.stringify(body))
      for (const body of [{}, [], 7, null, { [key]: null }, { [key]: 'a' }, { [key]: [fields] }])
        expectRefusal(await send(body), 400, 422)
      for (const field of Object.keys(fields)) {
        for (const value of NOT_TEXT) expectRefusal(await send({ [key]: { ...fields, [field]: value } }), 422)
        for (const value of field === 'password' ? [] : UNSTORABLE)
          expectRefusal(await send({ [key]: { ...fields, [field]: value } }), 400, 401, 422)
      }
    }
    for (const tagList of ['a', { a: 'b' }, [7], [['a']], ['a'.repeat(101)], UNSTORABLE])
      expectRefusal(await pear.post('/api/articles').send({ article: { ...article, tagList } }), 400, 422)
    expectRefusal(
      await pear.post('/api/articles').send({ article: { ...article, title: 'a'.repeat(256) } }),
      422,
    )
    await conduit.app.assertDatabaseCount('articles', 1)
    await conduit.app.assertDatabaseCount('users', 1)
  })

  it('names each missing field', async () => {
    const pear = await conduit.signUp('pear')
    const body = ['The description field is required.', 'The body field is required.']
    await pear
      .post('/api/articles')
      .send({ article: { title: 'T', body: ' ' } })
      .expect(422, { errors: { body } })
  })

  it('is refused in the URL, and in a body that cannot be read', async () => {
    const pear = await conduit.signUp('pear')
    const { slug } = await publish(pear)
    for (const query of [
      'limit=0',
      'limit=a',
      'limit=1.5',
      'limit=1e99',
      'offset=-1',
      'tag[a]=b',
      'tag=a%00b',
      'author=a&author=b',
    ])
      expectRefusal(await pear.get(`/api/articles?${query}`), 422)
    for (const id of ['a', '-1', '1.5', '9'.repeat(30)])
      expectRefusal(await pear.delete(`/api/articles/${slug}/comments/${id}`), 404)
    for (const url of ['/api/nowhere', '/api/profiles/%00', `/api/articles/${'a'.repeat(999)}`])
      expectRefusal(await pear.get(url).accept('html'), 404)
    expectRefusal(await pear.get('/api/articles/%E0%A4'), 400)
    expectRefusal(await pear.patch('/api/tags'), 405)
    expectRefusal(await pear.post('/api/articles'), 422)
    expectRefusal(await pear.post('/api/articles').type('json').send('{"article":'), 400)
    expectRefusal(await pear.post('/api/articles').type('text').send('Pears'), 415)
    expectRefusal(await pear.post('/api/articles').send({ article: { body: 'a'.repeat(3e6) } }), 413)
  })

  it('needs a token where the API does, and a good one where it is optional', async () => {
    const guarded = [
      'get user',
      'put user',
      'get articles/feed',
      'post articles',
      'put articles/a',
      'delete articles/a',
    ]
    const actions = ['articles/a/favorite', 'profiles/a/follow'].flatMap((url) => [
      `post ${url}`,
      `delete ${url}`,
    ])
    for (const route of [
      ...guarded,
      ...actions,
      'post articles/a/comments',
      'delete articles/a/comments/1',
    ]) {
      const [method, url] = route.split(' ')
      expectRefusal(await conduit.guest()[method](`/api/${url}`).accept('html'), 401)
    }
    for (const url of ['articles', 'profiles/a', 'articles/a/comments'])
      expectRefusal(await conduit.guest().get(`/api/${url}`).set('Authorization', 'Token 1|wrong'), 401)
  })

  it('answers the preflight of a client on another origin', async () => {
    await conduit
      .guest()
      .options('/api/user')
      .set({ Origin: 'http://client.test', 'Access-Control-Request-Headers': 'authorization' })
      .expect(204)
      .expect('Access-Control-Allow-Origin', '*')
      .expect('Access-Control-Allow-Headers', 'authorization')
  })
})
