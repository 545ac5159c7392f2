import { expect } from 'chai'
import { serve } from '../helpers/application.js'
import { Project, repository } from '../helpers/project.js'

const FILES = {
  '.env': 'T_GREETING=Kia ora',
  'config/shop.ts': `import { env } from 'espalier'
    export default { greeting: env('T_GREETING'), mark: '.' }`,
  'app/providers/shop-provider.ts': `import { Provider, ServiceProvider } from 'espalier'
    @Provider() export class ShopProvider extends ServiceProvider {
      register() { this.$app.instance('shop', this.$app.config.get('shop')) }
    }`,
  'app/middleware/stamp.ts': `import { Middleware } from 'espalier'
    @Middleware('stamp') export default class Stamp {
      handle({ response, next }) { response.header('X-Stamp', '1'); return next() }
    }`,
  'app/controllers/admin/home-controller.ts': `import { Controller, Get, Inject, UseMiddleware } from 'espalier'
    @Controller() export class HomeController {
      constructor(@Inject('shop') readonly shop) {}
      @Get() @UseMiddleware('stamp') index({ params }) { return this.shop.greeting + this.shop.mark }
    }`,
  'app/controllers/home-controller.test.ts': `throw new Error('tests are not application code')`,
  'routes/api.ts': `import { Route } from 'espalier'
    Route.get('/ping', () => 'pong')`,
  'routes/health.ts': `import { Route } from 'espalier'
    export default () => { Route.get('/up', () => 'up') }`,
  'server.ts': `import { createApp } from 'espalier'
    await createApp({ root: import.meta.dirname })`,
}

describe('discovery', () => {
  let project
  beforeEach(async () => (project = await Project.create(FILES)))
  afterEach(() => project.remove())

  it('finds config, providers, middleware, controllers and routes, for each application on the folder', async () => {
    for (const mark of ['!', '?']) {
      const { http } = await serve({ root: project.root, config: { shop: { mark } } })
      await http.get('/').expect(200, `Kia ora${mark}`).expect('X-Stamp', '1')
      await http.get('/api/ping').expect(200, 'pong')
      await http.get('/up').expect(200, 'up')
    }
  })

  it('stops under a compiler that emits no decorator metadata', async () => {
    const tsconfig = {
      extends: `${repository}/tsconfig.json`,
      include: ['**/*'],
      compilerOptions: { emitDecoratorMetadata: false },
    }
    await project.write({ 'tsconfig.json': JSON.stringify(tsconfig) })
    const { code, stderr } = await project.start('server.ts').finished
    expect(code).to.equal(1)
    expect(stderr)
      .to.include('E_NO_DECORATOR_METADATA')
      .and.include('HomeController')
      .and.include('emitDecoratorMetadata')
  })
})
