import { expect } from 'chai'
import {
  Controller,
  DB,
  Delete,
  Get,
  HttpContext,
  JsonResource,
  Model,
  Patch,
  Post,
  Rules,
  Schema,
  UseMiddleware,
} from 'espalier'
import { engines } from '../helpers/engines.js'
import { Contract } from '../helpers/openapi.js'
import { testApp } from '../helpers/test-app.js'

class WikiPage extends Model {
  $version = 'revision'
  $fillable = ['body']
}

class Plain extends Model {
  $table = 'wiki_pages'
}

class PageResource extends JsonResource<WikiPage> {
  toObject() {
    return { body: this.resource.body }
  }
}

class PageInput {
  @Rules('required|string') body!: string
}

/** Someone else saves between the check and the action. */
async function interlope({ request, next }) {
  if (request.hasHeader('x-interlope')) await WikiPage.query().update({ body: 'Theirs' })
  return next()
}

@Controller()
@UseMiddleware('versioned', interlope)
class PageController {
  @Post('/pages')
  async store(input: PageInput) {
    return new PageResource(await WikiPage.create(input))
  }

  @Get('/pages/:page')
  show(page: WikiPage) {
    return page
  }

  @Patch('/pages/:page')
  async update(page: WikiPage, input: PageInput) {
    await page.update(input)
    return new PageResource(page)
  }

  @Delete('/pages/:page')
  async destroy({ response }: HttpContext, page: WikiPage) {
    await page.delete()
    return response.noContent()
  }

  @Patch('/plain/:page')
  plain(page: Plain) {
    return page
  }
}

@Controller()
@UseMiddleware('web')
class FormController {
  @Patch('/forms/:page')
  @UseMiddleware('versioned', interlope)
  async update({ redirect }: HttpContext, page: WikiPage, input: PageInput) {
    await page.update(input)
    return redirect.to('/saved')
  }

  @Get('/typed')
  typed({ request }: HttpContext) {
    return { typed: request.old('body') }
  }
}

for (const engine of engines) {
  describe(`the middleware versioned on ${engine.name}`, () => {
    let database, app, client
    const change = (tag, body = 'Mine') => client.patch('/pages/1').set('If-Match', tag).send({ body })
    const stored = async () => (await client.get('/pages/1')).body.body

    before(async () => {
      database = await engine.scratch()
      await DB.connect(database.config)
      await Schema.create('wiki_pages', (table) => {
        table.id()
        table.string('body')
        table.integer('revision').default(1)
      })
      await DB.close()
    })
    beforeEach(async () => {
      app = await testApp({
        controllers: [PageController, FormController],
        config: { app: { debug: true }, database: database.config },
      })
      await app.run(() => DB.table('wiki_pages').truncate())
      client = app.client()
      await client.post('/pages').send({ body: 'First' }).expect(201).expect('ETag', '"1"')
    })
    after(() => database.drop())

    it('gives an ETag, and changes only the version that If-Match names', async () => {
      await client.get('/pages/1').expect('ETag', '"1"')
      await change('"1"', 'Second').expect(200).expect('ETag', '"2"')
      for (const tag of ['"1"', '"3"', 'W/"2"', '2', '']) {
        const { body, headers } = await change(tag).expect(412)
        expect(body.message).to.include('This wiki page has been changed')
        expect(headers).not.to.have.property('etag')
      }
      await client.delete('/pages/1').set('If-Match', '"1"').expect(412)
      expect(await stored()).to.equal('Second')

      await change('"7", "2"', 'Third').expect(200)
      await change('*', 'Fourth').expect(200)
      await client.patch('/pages/1').send({ body: 'Fifth' }).expect(200).expect('ETag', '"5"')
      await client.delete('/pages/1').set('If-Match', '"5"').expect(204)
      await change('"5"').expect(404)
    })

    it('has no gap between the check and the write', async () => {
      await change('"1"').set('x-interlope', '1').expect(412)
      await client.delete('/pages/1').set('If-Match', '"2"').set('x-interlope', '1').expect(412)
      await change('*').set('x-interlope', '1').expect(409)
      expect(await stored()).to.equal('Theirs')

      const answers = await Promise.all(['a', 'b', 'c', 'd', 'e'].map((body) => change('"4"', body)))
      expect(answers.map(({ status }) => status).sort((a, b) => a - b)).to.deep.equal([
        200, 412, 412, 412, 412,
      ])
      expect(await stored()).to.equal(answers.find(({ ok }) => ok).body.body)
    })

    it('goes by the version in a body, and sends a stale form back with what was typed', async () => {
      await client.patch('/pages/1').send({ body: 'Second', revision: 1 }).expect(200)
      const { body } = await client.patch('/pages/1').send({ body: 'Mine', revision: 1 }).expect(409)
      expect(body.code).to.equal('E_STALE_MODEL')

      const submit = (revision, text) => client.patch('/forms/1').type('form').send({ body: text, revision })
      await submit(1, 'Late').assertRedirect().assertInvalid({ revision: 'since you opened it' })
      await client.get('/typed').expect({ typed: 'Late' })
      await submit(2, 'Raced').set('x-interlope', '1').assertRedirect().assertInvalid('revision')
      await client.get('/typed').expect({ typed: 'Raced' })
      expect(await stored()).to.equal('Theirs')
      await submit(3, 'In time').assertRedirect('/saved')
    })

    if (engine !== engines[0]) return

    it('fails where it has no version to check', async () => {
      const { body } = await client.patch('/plain/1').set('If-Match', '"1"').expect(500)
      expect(body.code).to.equal('E_INVALID_MIDDLEWARE')
    })

    it('is in the API description', async () => {
      const contract = await Contract.of(await app.openapi())
      const { '/pages': pages, '/pages/{page}': page } = contract.document.paths
      expect(pages.post.parameters).to.equal(undefined)
      for (const response of [pages.post.responses[201], page.get.responses[200], page.patch.responses[200]])
        expect(response.headers).to.have.keys('ETag')
      for (const { parameters } of [page.patch, page.delete])
        expect(parameters.at(-1)).to.include({ name: 'If-Match', in: 'header', required: false })
      contract.check(await change('"0"').expect(412))
      contract.check(await client.patch('/pages/1').send({ revision: 0 }).expect(409))
    })
  })
}
