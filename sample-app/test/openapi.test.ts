import { expect } from 'chai'
import { Contract } from '../../test/helpers/openapi.js'
import { publish, useConduit } from './conduit.js'

describe('the API description', () => {
  const conduit = useConduit()

  it('leaves nothing open', async () => {
    const gaps = []
    await conduit.app.openapi({ onGap: (gap) => gaps.push(gap) })

    expect(gaps).to.deep.equal([])
  })

  it('is true of real responses', async () => {
    const contract = await Contract.of(await conduit.app.openapi())
    const check = async (request, status) => contract.check(await request.expect(status))
    const ada = await conduit.signUp('ada')
    const { slug } = await publish(ada, { tagList: ['fruit'] })

    await check(ada.post(`/api/articles/${slug}/comments`).send({ comment: { body: 'Ripe.' } }), 200)
    await check(ada.post(`/api/articles/${slug}/favorite`), 200)
    for (const path of [
      'user',
      'profiles/ada',
      'tags',
      'articles',
      'articles/feed',
      `articles/${slug}`,
      `articles/${slug}/comments`,
    ])
      await check(ada.get(`/api/${path}`), 200)
    await check(conduit.guest().get('/api/user'), 401)
    await check(ada.get('/api/articles/none'), 404)
    await check(ada.post('/api/articles').send({}), 422)
  })
})
