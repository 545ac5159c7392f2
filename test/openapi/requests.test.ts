import { expect } from 'chai'
import { Type } from 'class-transformer'
import {
  ArrayMaxSize,
  IsDate,
  IsEmail,
  IsEnum,
  IsInt,
  IsOptional,
  IsString,
  Matches,
  Min,
  ValidateNested,
} from 'class-validator'
import { Controller, Get, Guard, Post, Route, Rules, Tenant } from 'espalier'
import { Contract } from '../helpers/openapi.js'
import { testApp } from '../helpers/test-app.js'
import { Author, KeyGuard, ListBooks, UploadCover } from './fixtures/library.js'

async function describeApp(options) {
  const app = await testApp(options)
  const contract = await Contract.of(await app.openapi())
  return { app, contract, ...contract.document }
}

enum Speed {
  Slow = 'slow',
  Fast = 'fast',
}

class Line {
  @Matches(/^[A-Z]{3}$/) sku: string
  @IsInt() @Min(1) count: number = 1
  @IsOptional() @ValidateNested() @Type(() => Line) gift?: object
}

class StoreOrder {
  @IsEmail() email: string
  @IsEnum(Speed) speed: Speed
  @IsOptional() @IsDate() due?: Date
  @ArrayMaxSize(2) @ValidateNested({ each: true }) @Type(() => Line) lines: Line[]
  @Rules('sometimes|string|between:2,5') code?: string
  @Rules('required|integer|in:1,2') floor: number
  @IsString() @Rules('confirmed') pin: string
}

@Controller()
class OrderController {
  @Post('/orders') store(_input: StoreOrder) {}
  @Post('/covers') upload(_input: UploadCover) {}
  @Get('/books') index(_input: ListBooks) {}
  @Get('/floors/:floor') floor(floor: number) {
    return floor
  }
}

describe('requests in the API description', () => {
  it('accepts just the bodies that the request class does', async () => {
    const { app, contract } = await describeApp({ controllers: [OrderController] })
    const order = {
      email: 'a@example.com',
      speed: 'slow',
      lines: [{ sku: 'ABC' }],
      floor: 1,
      pin: '1',
      pin_confirmation: '1',
    }
    const good = [
      {},
      { due: null },
      { due: '2024-01-15T10:00:00Z' },
      { code: 'abcde' },
      { lines: [{ sku: 'ABC', gift: { sku: 'DEF' } }] },
    ]
    const bad = [
      ...Object.keys(order).map((name) => ({ [name]: undefined })),
      { email: 'a' },
      { speed: 'warp' },
      { due: 'soon' },
      { code: 'a' },
      { code: null },
      { floor: 3 },
      { lines: [{ sku: 'abc' }] },
      { lines: [{ sku: 'ABC', count: 0 }] },
      { lines: [{ sku: 'ABC', gift: {} }] },
      { lines: Array.from({ length: 3 }, () => ({ sku: 'ABC' })) },
    ]
    for (const change of [...good, ...bad]) {
      const body = JSON.parse(JSON.stringify({ ...order, ...change }))
      const { status } = await app.client().post('/orders').send(body)
      const expected = good.includes(change) ? [200, true] : [422, false]
      expect([status, contract.accepts('StoreOrder', body)], JSON.stringify(body)).to.deep.equal(expected)
    }
  })

  it('takes files as multipart, and the input of a GET from the query', async () => {
    const { paths, components } = await describeApp({ controllers: [OrderController] })

    expect(paths['/covers'].post.requestBody.content).to.have.keys('multipart/form-data')
    expect(components.schemas.UploadCover.properties.cover).to.include({ format: 'binary' })
    expect(paths['/books'].get).not.to.have.property('requestBody')
    expect(paths['/books'].get.parameters).to.deep.equal([
      {
        name: 'per_page',
        in: 'query',
        required: false,
        schema: { type: 'integer', minimum: 1, maximum: 50 },
      },
      {
        name: 'include',
        in: 'query',
        required: false,
        schema: { type: 'array', items: { type: 'string', enum: ['author'] } },
      },
      {
        name: 'filter',
        in: 'query',
        required: false,
        style: 'deepObject',
        explode: true,
        schema: { type: 'object', properties: { state: { type: 'string', enum: ['draft', 'published'] } } },
      },
    ])
  })

  it("lists the application's own headers that a middleware reads, and reads on past Tenant.set", async () => {
    const chooseTeam = ({ request, next }) => {
      if (request.header('X-Team') === null || request.header('x-forwarded-for'))
        return request.header('accept')
      Tenant.set(request.integer('team'))
      return next()
    }
    const { paths } = await describeApp({
      routes: () => Route.get('/team', ({ response }) => response.noContent()).middleware(chooseTeam),
    })

    expect(paths['/team'].get.parameters).to.deep.equal([
      { name: 'X-Team', in: 'header', required: false, schema: { type: 'string' } },
    ])
    expect(paths['/team'].get.responses).to.have.property('204')
  })

  it('reads the rules of request.validate', async () => {
    const SHARED = { 'rows.*.id': ['required', 'integer'], note: 'nullable|string|max:5' }
    const routes = () => {
      Route.post('/inline', ({ request }) =>
        request.validate({ 'rows.*.id': ['required', 'integer'], note: 'nullable|string|max:5' }),
      )
      Route.post('/shared', ({ request }) => request.validate(SHARED))
    }
    const { paths } = await describeApp({ routes })

    for (const path of ['/inline', '/shared']) {
      expect(paths[path].post.requestBody.content['application/json'].schema.properties).to.deep.equal({
        rows: {
          type: 'array',
          items: { type: 'object', properties: { id: { type: 'integer' } }, required: ['id'] },
        },
        note: { type: ['string', 'null'], maxLength: 5 },
      })
    }
  })
})

describe('paths in the API description', () => {
  const ok = () => 'ok'
  const summarize = ({ operations }) =>
    operations.map(({ method, path, operationId, parameters = [] }) => [
      `${method} ${path}`,
      operationId,
      ...parameters.map(({ schema }) => schema),
    ])
  const TEXT = { type: 'string' }
  const DIGITS = { type: 'integer', minimum: 0 }

  it('types optional, constrained and wildcard parameters', async () => {
    const routes = () => {
      Route.get('/posts/:year(\\d+)/:tag?', ok).name('posts')
      Route.get('/codes/{code}.json', ok).where('code', /[a-z]{2}/)
      Route.get('/files/*', ok)
      Route.get('/café', ok)
    }
    const { contract, paths } = await describeApp({
      routes,
      controllers: [OrderController],
      config: { openapi: { only: ['/posts', '/codes', '/files/', '/café', '/floors', '/book'] } },
    })

    expect(summarize(contract)).to.deep.equal([
      ['get /floors/{floor}', 'order.floor', { type: 'number' }],
      ['get /posts/{year}/{tag}', 'posts', DIGITS, TEXT],
      ['get /posts/{year}', 'posts.withoutTag', DIGITS],
      ['get /codes/{code}.json', 'getCodesByCodeJson', { type: 'string', pattern: '^(?:[a-z]{2})$' }],
      ['get /files/{wildcard}', 'getFilesByWildcard', TEXT],
      ['get /caf%C3%A9', 'getCafC3A9'],
    ])
    expect(paths['/floors/{floor}'].get.responses).to.have.property('404')
  })

  it('gives one path to routes that a document cannot tell apart, and every operation its own id', async () => {
    const routes = () => {
      Route.get('/a/:id(\\d+)', () => ({ id: 1 }))
      Route.get('/a/:slug', ok)
      Route.delete('/a/:name', ok)
      Route.any('/b', ok)
      Route.post('/b', () => [1]).name('getB')
      Route.match(['PUT', 'PATCH'], '/c', ok).name('c')
    }
    const { contract, paths } = await describeApp({ routes })

    expect(summarize(contract)).to.have.deep.members([
      ['get /a/{id}', 'getAById', { anyOf: [DIGITS, TEXT] }],
      ['delete /a/{id}', 'deleteAById', TEXT],
      ['post /b', 'getB'],
      ['get /b', 'getB2'],
      ['put /b', 'putB'],
      ['patch /b', 'patchB'],
      ['delete /b', 'deleteB'],
      ['put /c', 'c'],
      ['patch /c', 'c.patch'],
    ])
    expect(paths['/a/{id}'].get.responses[200].content).to.have.keys('application/json', 'text/html')
    expect(paths['/b'].post.responses[200].content).to.have.keys('application/json')
  })
})

describe('security in the API description', () => {
  it("states each guard's scheme, and never calls a guarded route public", async () => {
    @Guard('vague')
    class VagueGuard {
      authenticate() {}
    }
    const routes = () => {
      Route.get('/me', ({ auth }) => auth.authenticate()).middleware('auth:api,web', 'abilities:read')
      Route.get('/feed', () => []).middleware('auth.optional:key')
      Route.get('/vague', () => []).middleware('auth:vague')
      Route.post('/form', () => []).middleware('web')
    }
    const config = {
      session: { driver: 'memory' },
      auth: { providers: { users: { driver: 'eloquent', model: Author } } },
    }
    const { paths, components } = await describeApp({ routes, guards: [KeyGuard, VagueGuard], config })

    expect(components.securitySchemes).to.deep.equal({
      api: { type: 'http', scheme: 'bearer' },
      web: { type: 'apiKey', in: 'cookie', name: 'espalier_session' },
      key: { type: 'apiKey', in: 'header', name: 'x-api-key' },
    })
    expect(paths['/me'].get).to.deep.include({
      security: [{ api: [] }, { web: [] }],
      description: 'Token abilities: read.',
    })
    expect(paths['/me'].get.responses).to.have.keys('200', '401', '403', 'default')
    expect(paths['/me'].get.responses[200].content['application/json'].schema.$ref).to.match(/\/Author$/)
    expect(paths['/feed'].get.security).to.deep.equal([{ key: [] }, {}])
    expect(paths['/vague'].get).not.to.have.property('security')
    expect(paths['/vague'].get.description).to.include("Guarded by 'vague'")
    expect(paths['/form'].post.security).to.deep.equal([])
    expect(paths['/form'].post.responses).to.have.property('419')
  })
})
