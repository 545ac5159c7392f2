import { execFile } from 'node:child_process'
import { cp, mkdir, mkdtemp, readFile, rm, symlink, writeFile } from 'node:fs/promises'
import { tmpdir } from 'node:os'
import { join } from 'node:path'
import { promisify } from 'node:util'
import { expect } from 'chai'
import { GeneratedApp } from './helpers/generated-app.js'
import { repository } from './helpers/project.js'

const RELEASE = '4f005d5'

const run = (cwd: string, program: string, ...args: string[]) => promisify(execFile)(program, args, { cwd })

/** Builds the release from the repository's history, and has it write an application with two CRUDs. */
async function generateWithRelease(top: string) {
  const release = join(top, 'apps/node_modules/espalier')
  await mkdir(release, { recursive: true })
  await symlink(join(repository, 'node_modules'), join(top, 'node_modules'))
  await run(repository, 'git', 'archive', '--output', join(top, 'release.tar'), RELEASE)
  await run(release, 'tar', '-xf', join(top, 'release.tar'))
  // Its source was written against the types of the peers of its day. Only its generators are needed here.
  const project = join(release, 'tsconfig.build.json')
  await writeFile(project, (await readFile(project, 'utf8')).replace('"noEmitOnError"', '"noCheck"'))
  await run(release, process.execPath, 'scripts/prepare.js')
  await rm(join(release, 'src'), { recursive: true })

  const shop = join(top, 'apps/shop')
  const elegant = (cwd, ...args) => run(cwd, process.execPath, join(release, 'bin/elegant.js'), ...args)
  await elegant(join(top, 'apps'), 'new', 'shop', '--no-install', '--package', repository)
  await elegant(shop, 'make:crud', 'Brand', 'name:string:unique', 'kind:enum:own,other', '--public')
  await elegant(shop, 'make:crud', 'Product', 'price:decimal', 'meta:json?', 'brand:belongsTo', '--views')
  await elegant(shop, 'migrate')
  await cp(join(release, 'templates/crud'), join(shop, 'released-templates'), { recursive: true })
  return shop
}

describe(`an application that ${RELEASE} generated and migrated`, function () {
  this.timeout(600_000)
  let app

  before(async function () {
    const hasHistory = await run(repository, 'git', 'cat-file', '-e', RELEASE).catch(() => false)
    if (!hasHistory && !process.env.CI) this.skip()
    const top = await mkdtemp(join(tmpdir(), 'espalier-release-'))
    app = await GeneratedApp.emptyFolder()
    await cp(await generateWithRelease(top), app.root, { recursive: true })
    await rm(top, { recursive: true })
  })

  it("compiles and passes its tests on today's build, with its history intact", async () => {
    await app.run('npm', 'run', 'typecheck')
    expect(await app.run('npm', 'test')).to.match(/\b\d\d passing/)
    await app.elegant('migrate:status', '--check')
  })

  it("takes today's CRUDs, which stay shared, also from the templates that it published", async () => {
    const make = (line) => app.elegant('make:crud', ...line.split(' '), '--views')
    expect(await make('Order number:string:unique brand:belongsTo paid:boolean'))
      .to.include('Every user who can sign up may list, change and delete all orders')
      .and.include('add a link to your layout')
    expect(await app.read('database/factories/order-factory.ts')).not.to.include('faker')

    const publish = (name) => cp(app.path(`released-templates/${name}`), app.path(`templates/crud/${name}`))
    await Promise.all(['controller.ts.ejs', 'page-controller.ts.ejs', 'update.ts.ejs'].map(publish))
    expect(await make('Parcel code:string:unique order:belongsTo')).to.include(
      'So this CRUD has none of those',
    )
    expect(await app.refused('make:crud', 'Gift', 'name:string', '--owner', 'user')).to.include(
      'stub:publish',
    )
    await cp(app.path('released-templates'), app.path('templates/crud'), { recursive: true })
    await make('Label code:string:unique parcel:belongsTo')

    await app.run('npm', 'run', 'typecheck')
    const output = await app.run('npm', 'test', '--', '--grep', '^/(api/)?(orders|parcels|labels)')
    expect(output).to.include('/labels').and.include('/parcels').and.include('gone stale')
  })

  it('takes accounts by the steps in the manual', async () => {
    await app.elegant('make:accounts')
    await app.elegant('queue:table')
    const column = `@Column('timestamp', { nullable: true }) declare email_verified_at: Date | null`
    const tests = await GeneratedApp.create()
    await app.write({
      'app/models/user.ts': (await app.read('app/models/user.ts')).replace('  $fillable', `  ${column}\n$&`),
      'test/account.test.ts': await tests.read('test/account.test.ts'),
    })
    await app.elegant('migrate')
    await app.run('npm', 'run', 'typecheck')
    expect(await app.run('npm', 'test', '--', '--grep', '^an account')).to.include('4 passing')
  })
})
