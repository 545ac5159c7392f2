import { expect } from 'chai'
import { Column, createApp, DB, Hash, Model } from 'espalier'
import { engines } from '../../helpers/engines.js'
import { Project } from '../../helpers/project.js'
import { createTables, json, onEachEngine } from '../helpers/database.js'

const tables = {
  Track: '"TrackId" integer primary key, "Name" varchar(200), "UnitPrice" NUMERIC(10,2), "AddedOn" INSTANT',
  Playlist: '"PlaylistId" integer primary key, "Name" varchar(120)',
  PlaylistTrack:
    '"PlaylistId" integer, "TrackId" integer, "Rank" integer, primary key ("PlaylistId", "TrackId")',
  people:
    'id ID, parent_id bigint, born date, balance decimal(10,2), vip boolean, meta JSON, created_at INSTANT',
}

class Track extends Model {
  $table = 'Track'
  $primaryKey = 'TrackId'
}

class Playlist extends Model {
  $table = 'Playlist'
  $primaryKey = 'PlaylistId'
  tracks() {
    return this.belongsToMany(Track, 'PlaylistTrack', 'PlaylistId', 'TrackId')
  }
}

class Entry extends Model {
  $table = 'PlaylistTrack'
}

class Person extends Model {
  @Column('decimal') declare balance: string
  $guarded = []
  children() {
    return this.hasMany(Person, 'parent_id')
  }
}

onEachEngine('Tables that another tool made', tables, () => {
  it('reads, filters and saves with only a table and a key', async () => {
    const { dialect } = DB.connection()
    await DB.raw(
      `insert into ${dialect.quote('Track')} values (1, 'One', 1, '2024-01-15 09:30:00'), (2, 'Two', 0.9, '2024-01-15 09:30:00.000')`,
    )
    expect(await Track.where('AddedOn', new Date('2024-01-15T09:30:00Z')).count()).to.equal(2)
    const track = await Track.find(2)
    track.Name = 'Second'
    await track.save()
    const playlist = await Playlist.forceCreate({ PlaylistId: 1 })
    await playlist.tracks().sync([1, 2])
    await playlist.load({ tracks: (query) => query.orderByDesc('TrackId') })
    expect(json(playlist.$$tracks[0])).to.eql({
      TrackId: 2,
      Name: 'Second',
      UnitPrice: '0.90',
      AddedOn: '2024-01-15T09:30:00.000Z',
      pivot: { PlaylistId: 1, TrackId: 2 },
    })
    await (await Entry.firstWhere('TrackId', 2)).forceFill({ Rank: 1 }).save()
    expect(await Entry.pluck('Rank', 'TrackId')).to.eql({ 1: null, 2: 1 })
  })

  const exact = {
    born: '1990-05-17',
    balance: '10.50',
    vip: true,
    meta: { a: [] },
    created_at: new Date('2024-09-28T14:15:00.123Z'),
  }

  it('keeps an 18-digit id, a decimal, a birthday and a timestamp exact through relations and JSON', async () => {
    const [parent] = await Person.createMany([{ id: '123456789012345678' }, { id: '123456789012345679' }])
    await parent.children().create({ id: '923456789012345671', ...exact })
    const people = await Person.with({
      children: (query) => query.where('born', exact.born).where('created_at', exact.created_at),
    })
      .orderBy('id')
      .get()
    expect(json(people).map(({ children }) => children)).to.eql([
      [json({ id: '923456789012345671', parent_id: parent.id, ...exact })],
      [],
      [],
    ])
  })

  it('finds the same rows through a TypeORM repository, which joins a transaction', async () => {
    const made = await Person.create({ id: '123456789012345679', ...exact })
    const people = (await DB.dataSource()).getRepository(Person)
    const found = await people.findOneBy({ created_at: exact.created_at })
    expect([found instanceof Person, found.isDirty(), found.getAttributes()]).to.eql([
      true,
      false,
      made.getAttributes(),
    ])
    await people.save(people.create({ ...exact, born: '2000-01-01' }))
    expect(await Person.firstWhere('born', '2000-01-01')).to.deep.include({ ...exact, born: '2000-01-01' })
    await DB.transaction(() =>
      people.delete({ vip: true }).then(() => Promise.reject(new Error('undo'))),
    ).catch(() => undefined)
    expect(await people.count()).to.equal(2)
  })
})

describe('Models in a project', () => {
  const model = (name, body, imports = '') =>
    `import { Column, Model } from 'espalier/database'\n${imports}\nexport class ${name} extends Model {\n${body}\n}`
  let project

  before(async () => {
    const config = { connections: { main: { dialect: 'sqlite', database: 'data/app.sqlite' } } }
    project = await Project.create({
      'ormconfig.ts': `export default ${JSON.stringify(config)}`,
      'app/models/user.ts': model(
        'User',
        `posts() { return this.hasMany(Post) }\nphone() { return this.hasOne('~/app/models/phone') }`,
        `import { Post } from './post.js'`,
      ),
      'app/models/post.ts': model(
        'Post',
        `@Column() declare titel: string\n@Column() declare price: number\nauthor() { return this.belongsTo(User) }\nuser() { return this.belongsTo(User) }`,
        `import { User } from './user.js'`,
      ),
      'app/models/phone.ts': model('Phone', `$hidden = ['secert']`),
      'database/factories/user-factory.ts': `import { Factory } from 'espalier/database'
        import { User } from '../../app/models/user.js'
        export class UserFactory extends Factory<User> { model = User; definition() { return { name: 'Ada' } } }`,
      'main.ts': `import { DB } from 'espalier/database'
        import config from './ormconfig.js'
        await import('./app/models/' + process.env.FIRST + '.js')
        const { User } = await import('./app/models/user.js')
        await DB.connect(config)
        const without = await User.doesntHave('phone').count()
        await (await User.factory().create()).phone().create()
        console.log(JSON.stringify([without, await User.with('phone', 'posts.user').first()]))
        await DB.close()`,
    })
    await DB.connect(config, { root: project.root })
    await createTables({
      users: 'id ID, name TEXT',
      posts: 'id ID, user_id bigint, title TEXT not null, price decimal(8,2)',
      phones: 'id ID, user_id bigint, secret TEXT',
    })
    await DB.close()
  })
  after(() => project.remove())

  for (const FIRST of ['user', 'post']) {
    it(`loads models that refer to each other, by class and by path, starting with the ${FIRST}`, async () => {
      const { stdout, stderr } = await project.start('main.ts', { env: { FIRST } }).finished
      expect(stdout, stderr).to.equal(
        '[0,{"id":1,"name":"Ada","phone":{"id":1,"user_id":1,"secret":null},"posts":[]}]\n',
      )
    })
  }

  it('reports where models and tables disagree', async () => {
    const { code, stdout, stderr } = await project.elegant(['model:check'])
    for (const words of [
      `Did you mean 'title'`,
      `'price' is declared as Number`,
      'posts.title is required',
      'posts.author_id',
      `Phone: $hidden names 'secert'`,
      'Disagreements: 5',
    ]) {
      expect(stdout, stderr).to.include(words)
    }
    expect(code).to.equal(1)
  })
})

describe('Models in applications', () => {
  class Account extends Model {
    $guarded = []
    $casts = { password: 'hashed' }
  }

  it('hashes once, and shares neither rows nor listeners with another application', async () => {
    const scratches = [await engines[0].scratch(), await engines[0].scratch()]
    const apps = await Promise.all(
      scratches.map(({ config }) =>
        createApp({ config: { app: { key: 'k'.repeat(32) }, database: config } }),
      ),
    )
    const heard = []
    apps[0].run(() => Account.created(({ name }) => heard.push(name)))
    for (const [index, app] of apps.entries()) {
      await app.run(async () => {
        await createTables({ accounts: 'id ID, name TEXT, password TEXT' })
        const account = await Account.create({ name: `in ${index}`, password: 'secret' })
        await Account.query().update({ password: account.password })
        expect([await Account.count(), await Hash.verify('secret', await Account.value('password'))]).to.eql([
          1,
          true,
        ])
      })
    }
    await Promise.all(apps.map((app) => app.close()))
    await Promise.all(scratches.map((scratch) => scratch.drop()))
    expect(heard).to.eql(['in 0'])
  })
})
