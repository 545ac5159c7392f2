import { expect } from 'chai'
import { Type } from 'class-transformer'
import { IsEmail, IsOptional, IsString, MaxLength, ValidateNested } from 'class-validator'
import { type AppOptions, Controller, Gate, Get, Model, Policy, Post, Route, Action } from 'espalier'
import { serve } from '../helpers/application.js'
import { Project } from '../helpers/project.js'

async function warningsOf(options: AppOptions) {
  const { logs } = await serve(options)
  return logs.filter(({ level }) => level === 'warn').map(({ msg }) => msg)
}

describe('start-up warns', () => {
  it('of a misspelled file in config/, and not of sections that only look like ours', async () => {
    const project = await Project.create({
      'config/sesion.ts': `export default { driver: 'memory' }`,
      'config/blog.ts': `export default { level: 'open' }`,
      'config/oauth.ts': `export default { clientId: 'shop' }`,
      'config/api.ts': `export default { url: 'https://example.com' }`,
      'config/billing.ts': `export default { currency: 'EUR' }`,
    })
    const warnings = await warningsOf({ root: project.root }).finally(() => project.remove())
    expect(warnings).to.have.length(1)
    expect(warnings[0]).to.include('config/sesion').and.include("Did you mean 'session'?")
  })

  describe('of an ability that nothing has', () => {
    class Invoice extends Model {}
    class BasePolicy {
      restore() {}
    }
    @Policy(Invoice)
    class InvoicePolicy extends BasePolicy {
      viewAny() {}
      update() {}
      archive = () => true
    }
    class Invoices {
      @Action() show(_invoice: Invoice) {}
    }
    const asking = (abilities: string[], prepare = () => {}) =>
      warningsOf({
        policies: [InvoicePolicy],
        routes() {
          prepare()
          Gate.define('see-reports', () => true)
          for (const [index, each] of abilities.entries()) {
            Route.get(`/${index}/:invoice/:other`, [Invoices, 'show']).middleware(`can:${each}`)
          }
        },
      })

    it('with the likely name', async () => {
      const warnings = await asking(['veiwAny,Invoice', 'updat,invoice', 'see-report', 'update'])
      expect(warnings).to.have.length(4)
      expect(warnings[0])
        .to.include('/0/')
        .and.include('InvoicePolicy')
        .and.include("Did you mean 'viewAny'?")
      expect(warnings[1]).to.include("Did you mean 'update'?")
      expect(warnings[2]).to.include("Did you mean 'see-reports'?")
    })

    it('and of none that exists, or that a hook may answer', async () => {
      const real = [
        'view-any,Invoice',
        'restore,invoice',
        'archive,invoice',
        'update,other',
        'see-reports,invoice',
      ]
      expect(await asking(real)).to.eql([])
      expect(await asking(['publish posts'], () => Gate.before(() => true))).to.eql([])
    })
  })

  it("of a request class that drops its parent's validators", async () => {
    class Contact {
      @IsString() @IsEmail() email: string
      @IsString() @MaxLength(50) name: string
      @IsString() note: string
    }
    class ShortContact extends Contact {
      @MaxLength(20) declare email: string
      @IsString() @MaxLength(20) declare name: string
      @IsOptional() declare note: string
    }
    class Order {
      @ValidateNested() @Type(() => ShortContact) contact: ShortContact
    }
    @Controller()
    class Orders {
      @Get() index(_input: Contact) {}
      @Post() store(_input: Order) {}
    }
    const warnings = await warningsOf({ controllers: [Orders] })
    expect(warnings).to.have.length(1)
    expect(warnings[0]).to.include('ShortContact.email').and.include('Contact: isString, isEmail')
  })
})
