import { expect } from 'chai'
import { IsBoolean, IsInt, IsOptional, IsString, ValidateNested } from 'class-validator'
import { Controller, DB, HttpContext, Post, Route, Rules, UploadedFile } from 'espalier'
import { serve } from '../helpers/application.js'
import { engines } from '../helpers/engines.js'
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
