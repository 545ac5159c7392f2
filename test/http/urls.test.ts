import { expect } from 'chai'
import { Collection, Model, Route } from 'espalier'
import { serve } from '../helpers/application.js'
import { expectFailure } from '../helpers/failure.js'

class Member extends Model {
  $guarded = []
  $hidden = ['password']
}

const echo = ({ params }) => params

function routes() {
  Route.get('/list', echo).name('list')
  Route.get('/posts/:slug-:id', echo)
    .where({ slug: /[a-z-]+/, id: /\d+/ })
    .name('post')
  Route.get('/files/:name.:type', echo)
    .where({ type: /pdf|csv/ })
    .name('file')
  Route.get('/flights/:from-:to', echo).name('flight')
}

describe('generated URLs', () => {
  it('give a model in the query as its key, at any depth', async () => {
    const { app } = await serve({ routes })
    const member = new Member({ id: 7, password: 'secret' })
    const url = app.url('list', { by: member, of: { all: Collection.of(member, 8) } })
    expect(decodeURIComponent(url)).to.equal('/list?by=7&of[all][0]=7&of[all][1]=8')
  })

  it('refuse a value that has no parameter', async () => {
    const { app } = await serve({ routes })
    await expectFailure(() => app.url('list', 7), 'E_INVALID_ROUTE_PARAMETER', 'fewer parameters')
  })

  it('lead back to the values of a segment with several, or are refused', async () => {
    const { app, http } = await serve({ routes })
    const values = {
      post: { slug: 'my-first-post', id: '7' },
      file: { name: 'größe 100%.v2', type: 'pdf' },
      flight: { from: 'la', to: 'new-york' },
    }
    for (const [name, params] of Object.entries(values))
      await http.get(app.url(name, params)).expect(200, params)
    await expectFailure(() => app.url('flight', ['new-york', 'la']), 'E_INVALID_ROUTE_PARAMETER', 'where()')
  })
})
