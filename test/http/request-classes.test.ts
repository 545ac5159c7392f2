import { expect } from 'chai'
import { IsBoolean, IsInt, IsOptional, IsString, ValidateNested } from 'class-validator'
import {
  Controller,
  DB,
  Guard,
  HttpContext,
  Model,
  Post,
  Put,
  Route,
  Rule,
  Rules,
  Schema,
  UploadedFile,
  UseMiddleware,
  Validator,
} from 'espalier'
import { serve } from '../helpers/application.js'
import { engines } from '../helpers/engines.js'
import { expectFailure } from '../helpers/failure.js'
import { Project } from '../helpers/project.js'

class Address {
  @IsString() city: string
}

class Order {
  @IsBoolean() gift: boolean
  @IsOptional() @IsInt() count: number
  @ValidateNested() address: Address
}

class Attachment {
  @Rules('required|file|mimes:txt') file: UploadedFile
}

@Controller('/')
class OrderController {
  @Post('/orders') store(_: HttpContext, input: Order) {
    return { input, isInstance: input instanceof Order }
  }

  @Post('/attachments') attach(input: Attachment) {
    return input.file.get()
  }
}

describe('validated input', () => {
  it('converts a form, and drops unknown fields', async () => {
    const { http } = await serve({ controllers: [OrderController] })
    const input = { gift: false, count: 2, address: { city: 'Porto' } }
    for (const gift of ['false', '0'])
      await http
        .post('/orders?count=2')
        .send(`gift=${gift}&address[city]=+Porto&admin=1`)
        .expect(200, { input, isInstance: true })
    await http
      .post('/orders')
      .send({ ...input, admin: true })
      .expect(200, { input, isInstance: true })
    await http.post('/attachments').attach('file', Buffer.from('hi'), 'a.txt').expect(200, 'hi')
  })

  it('is a 422 that names each field', async () => {
    const { http } = await serve({ controllers: [OrderController] })
    const { body } = await http.post('/orders').send('gift=maybe').expect(422)
    expect(body).to.have.keys('message', 'errors')
    expect(body.errors).to.have.keys('gift', 'address')
    await http.post('/orders?a=1').send([]).expect(422)
    await http
      .post('/attachments')
      .send({ file: { path: '/etc/hostname' } })
      .expect(422)
  })

  it("speaks the application's language", async () => {
    const project = await Project.create({
      'resources/lang/pt/validation.json': '{ "required": "Falta :attribute." }',
    })
    const { http } = await serve({
      root: project.root,
      config: { app: { locale: 'pt' } },
      routes: () => Route.post('/', ({ request }) => request.validate({ nome: 'required' })),
    }).finally(() => project.remove())
    await http.post('/').expect(422, { message: 'Falta nome.', errors: { nome: ['Falta nome.'] } })
  })

  for (const engine of engines) {
    it(`checks unique and exists on ${engine.name}`, async () => {
      const database = await engine.scratch()
      const rules = {
        email: 'unique:users,email,{id}',
        ids: 'array|exists:users,id',
        admin: 'exists:users,id,role,admin,left_at,NULL',
      }
      const { app, http } = await serve({
        config: { database: database.config },
        routes: () => Route.put('/:id', ({ request }) => request.validate(rules)),
      })
      const failing = async (id, input) =>
        Object.keys((await http.put(`/${id}`).send(input)).body.errors ?? {})
      try {
        await DB.raw(
          'create table users (id integer primary key, email varchar(50), role varchar(9), left_at date)',
        )
        await DB.table('users').insert([
          { id: 1, email: 'a', role: 'admin' },
          { id: 2, email: 'b', role: 'user' },
        ])
        await http
          .put('/1')
          .send({ email: 'a', ids: [1, '2', 2], admin: 1 })
          .expect(200)
        expect(await failing(2, { email: 'a', ids: [1, 3], admin: 2 })).to.have.members([
          'email',
          'ids',
          'admin',
        ])
        expect(await failing('x', { email: 'a', ids: ['1x'], admin: { a: 1 } })).to.have.members([
          'email',
          'ids',
          'admin',
        ])
      } finally {
        await app.close()
        await database.drop()
      }
    })
  }
})

describe('a rule that takes a value from the request', () => {
  class Member extends Model {
    $fillable = ['name', 'email']
  }

  @Guard('header')
  class HeaderGuard {
    authenticate({ request }) {
      return Member.find(request.header('x-member') ?? 0)
    }
  }

  class Profile {
    @Rules(Rule.unique(Member).ignore(({ auth }) => auth.user())) email: string
    @Rules(Rule.unique('members').ignore(({ auth }) => auth.id())) name: string
    @Rules(
      Rule.exists('members', 'id')
        .where('team', async ({ auth }) => (await auth.user())?.team)
        .whereNot('id', ({ auth }) => auth.id()),
    )
    buddy: number
  }

  class Changes {
    @Rules(Rule.unique(Member).ignore(({ request }) => request.route('member'))) email: string
    @Rules('unique:members,name,{member}') name: string
  }

  @Controller()
  class MemberController {
    @Put('/me') @UseMiddleware('auth.optional:header') profile(input: Profile) {
      return input
    }

    @Put('/members/{member:name}') update(input: Changes, member: Member) {
      return member.update(input)
    }
  }

  for (const engine of engines) {
    it(`knows the user and the route's model of each request, on ${engine.name}`, async () => {
      const database = await engine.scratch()
      const { app, http } = await serve({
        controllers: [MemberController],
        guards: [HeaderGuard],
        config: { database: database.config },
      })
      const put = (path, input, member = 0) => http.put(path).set('X-Member', String(member)).send(input)
      const failing = async (...request) => {
        const { status, body } = await put(...request)
        expect(status).to.be.oneOf([200, 422])
        return Object.keys(body.errors ?? {})
      }
      try {
        await Schema.create('members', (table) => {
          table.id()
          table.string('name')
          table.string('email')
          table.integer('team')
          table.timestamps()
        })
        await DB.table('members').insert([
          { name: 'ana', email: 'a', team: 1 },
          { name: 'ben', email: 'b', team: 1 },
          { name: 'cy', email: 'c', team: 2 },
        ])
        const ana = { email: 'a', name: 'ana' }
        const both = ['email', 'name']

        const own = await Promise.all([1, 2, 0, 1].map((member) => failing('/me', ana, member)))
        expect(own).to.eql([[], both, both, []])
        const buddies = await Promise.all([1, 2, 3].map((member) => failing('/me', { buddy: 2 }, member)))
        expect(buddies).to.eql([[], ['buddy'], ['buddy']])
        expect((await put('/me', { buddy: 2 }).expect(500)).body.code).to.equal('E_INVALID_RULE')

        expect(await failing('/members/ana', ana)).to.eql([])
        expect(await failing('/members/ben', ana)).to.eql(both)
      } finally {
        await app.close()
        await database.drop()
      }
    })
  }

  it('says so when there is no request', () =>
    expectFailure(
      Validator.make({ email: 'a' }, { email: Rule.unique('members').ignore(() => 1) }).passes(),
      'E_NO_REQUEST',
      'the value itself',
    ))
})
