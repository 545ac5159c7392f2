import { expect } from 'chai'
import { DB, Schema } from 'espalier/database'
import supertest from 'supertest'
import { engines } from '../../helpers/engines.js'
import { GeneratedApp } from '../../helpers/generated-app.js'
import { refuses, snapshot } from '../../helpers/schema.js'

const COUNTER = {
  sqlite: 'integer primary key',
  postgres: 'serial primary key',
  mysql: 'integer auto_increment primary key',
}
const BYTES = { sqlite: 'blob', postgres: 'bytea', mysql: 'varbinary(20)' }

/** A key that clients supply, a key of two columns, checks, cascades, and two tables that refer to each other. */
const league = (dialect) => [
  `create table team (code char(3) not null primary key, captain_id integer, crest ${BYTES[dialect]} not null,
    rating decimal(3, 2) not null check (rating > 0 and rating <= 5))`,
  `create table player (id ${COUNTER[dialect]}, team_code char(3) not null, shirt integer not null,
    constraint shirt_range check (shirt between 20 and 99), constraint one_shirt unique (team_code, shirt),
    constraint player_team foreign key (team_code) references team (code) on delete cascade on update cascade)`,
  `create table appearance (player_id integer not null, played_on date not null, primary key (player_id, played_on),
    constraint appearance_player foreign key (player_id) references player (id) on delete cascade)`,
]

const THEATRE = [
  "create type audience as enum ('all', 'adults')",
  'create domain season as integer check (value >= 1950 and value <= 2100)',
  'create sequence play_numbers',
  'create function stamp() returns trigger language plpgsql as $$ begin new.changed := now(); return new; end $$',
  `create table play (play_no integer primary key default nextval('play_numbers'), title text not null, tongue character(20) not null,
    first_season season not null, audience audience default 'all', acts text[] not null, box_office inet not null,
    runs_for interval not null, booking interval day not null, fee money not null, run tstzrange not null, rehearsal tsrange not null,
    door_password varchar(40) not null, reset_token text, words tsvector not null, changed timestamptz not null default now())`,
  'create trigger stamp before update on play for each row execute function stamp()',
  `create trigger words before insert or update on play for each row
    execute function tsvector_update_trigger('words', 'pg_catalog.english', 'title')`,
  'create table house (house_no serial primary key, manager_no integer not null unique)',
  'create table usher (usher_no serial primary key, house_no smallint not null references house)',
  'alter table house add constraint house_manager foreign key (manager_no) references usher',
  `create table ticket (ticket_no serial, sold timestamptz not null, play_no integer not null references play,
    primary key (sold, ticket_no)) partition by range (sold)`,
  "create table ticket_2001 partition of ticket for values from ('2001-01-01') to ('2002-01-01')",
]

const TAKINGS = [
  'create table taking (id serial primary key, pence integer not null)',
  'create table taking_recent () inherits (taking)',
  `create function file_taking() returns trigger language plpgsql
    as $$ begin insert into taking_recent select new.*; return null; end $$`,
  'create trigger file_taking before insert on taking for each row execute function file_taking()',
]

for (const engine of engines) {
  describe(`make:crud --from-table for inherited tables on ${engine.name}`, function () {
    this.timeout(600_000)
    const isPostgres = engine.dialect === 'postgres'
    let database, app, original
    const tables = ['team', 'player', 'appearance']

    async function connected(config, work) {
      await DB.connect(config)
      return work().finally(() => DB.close())
    }
    const leagueOf = async () => Object.entries(await snapshot()).filter(([name]) => tables.includes(name))

    before(async () => {
      database = await engine.scratch()
      app = await GeneratedApp.create(database.connection)
      await app.write({ 'ormconfig.ts': `export default ${JSON.stringify(database.config)}` })
      await connected(database.config, async () => {
        for (const sql of [...league(engine.dialect), ...(isPostgres ? THEATRE : [])]) await DB.statement(sql)
        await Schema.table('team', (table) => table.foreign('captain_id').on('player').nullOnDelete())
        original = await leagueOf()
      })
      const adopt = (table, ...flags) =>
        app.elegant('make:crud', table, '--from-table', table, '--public', ...flags)
      await adopt('team')
      await adopt('player')
      await adopt('appearance', '--views')
      if (!isPostgres) return
      expect(await adopt('play', '--views'))
        .to.include("Left out: 'words'")
        .and.include("Left out: 'reset_token', which looks like a secret")
        .and.include("'door_password' looks like a secret")
      expect(await adopt('house')).to.include('lacks the foreign key house_manager')
      await adopt('usher')
      await adopt('ticket')
    })
    after(() => database.drop())

    it('writes code that compiles and passes its own tests', async () => {
      await app.run('npm', 'test')
      await app.run('npm', 'run', 'typecheck')
    })

    async function servesPlays(http) {
      const play = {
        title: 'Tides',
        tongue: 'Welsh',
        first_season: 1999,
        acts: ['one'],
        box_office: '192.0.2.7',
        runs_for: 'PT2H30M0.25S',
        booking: 'P2W',
        fee: '1200.50',
        run: '[2024-01-01,2024-02-01)',
        rehearsal: '[2023-12-01,2024-01-01)',
        door_password: 'open sesame',
      }
      const { body } = await http.post('/api/plays').send(play).expect(201)
      expect(body).to.include({ runs_for: 'P0Y0M0DT2H30M0.25S', booking: 'P0Y0M14DT0H0M0S' })
      const pages = ['', `/${body.play_no}`].flatMap((path) => [`/api/plays${path}`, `/plays${path}`])
      for (const path of [...pages, `/plays/${body.play_no}/edit`]) {
        const { text } = await http.get(path).expect(200)
        expect(text).to.include('Welsh').and.not.include('sesame').and.not.include('reset_token')
      }
      await http.get('/api/plays?filter[door_password]=open sesame').expect(422)
      await http.get('/api/plays?sort=door_password').expect(422)

      const wrong = { runs_for: 'two hours', box_office: '192.0.2', fee: '1.005' }
      const refused = await http.patch(`/api/plays/${body.play_no}`).send(wrong).expect(422)
      expect(refused.body.errors).to.have.keys(Object.keys(wrong))
    }

    it('serves keys of text and of two columns, and native types, but no secret', async () => {
      const server = await app.start()
      try {
        const http = supertest(server.url)
        await http.post('/api/teams').send({ code: 'A,B', crest: 'AAH/', rating: 4 }).expect(201)
        expect((await http.get('/api/teams/A,B').expect(200)).body).to.include({ crest: 'AAH/' })
        const refused = await http.post('/api/players').send({ team_code: 'A,B', shirt: 100 }).expect(422)
        expect(refused.body.errors).to.have.keys('shirt')
        const { id } = (await http.post('/api/players').send({ team_code: 'A,B', shirt: 20 }).expect(201))
          .body
        for (const played_on of ['2024-05-01', '2024-05-08'])
          await http.post('/api/appearances').send({ player_id: id, played_on }).expect(201)

        await http.delete(`/api/appearances/${id},2024-05-01`).expect(204)
        await http.get(`/api/appearances/${id}`).expect(404)
        const { data } = (await http.get('/api/appearances').expect(200)).body
        expect(data).to.deep.equal([{ player_id: id, played_on: '2024-05-08' }])
        if (isPostgres) await servesPlays(http)
      } finally {
        await server.stop()
      }
    })

    it('gives a new database the same tables, and takes them back', async () => {
      const fresh = await engine.scratch()
      try {
        await app.write({ 'ormconfig.ts': `export default ${JSON.stringify(fresh.config)}` })
        await app.elegant('migrate')
        await connected(fresh.config, async () => {
          expect(await leagueOf()).to.deep.equal(original)
          await DB.table('team').insert({ code: 'ABC', crest: Buffer.from('x'), rating: 1 })
          expect(await refuses(DB.table('player').insert({ team_code: 'ABC', shirt: 1 }))).to.equal(true)
        })
        await app.elegant('migrate:rollback')
        await connected(fresh.config, async () => expect(await snapshot()).to.deep.equal({}))
      } finally {
        await fresh.drop()
      }
    })

    if (!isPostgres) return

    // Last, because the tests that it writes cannot pass.
    it('warns of a trigger that moves new rows to a child table', async () => {
      await app.write({ 'ormconfig.ts': `export default ${JSON.stringify(database.config)}` })
      await connected(database.config, async () => {
        for (const sql of TAKINGS) await DB.statement(sql)
      })
      const output = await app.elegant('make:crud', 'taking', '--from-table', 'taking', '--shared')
      expect(output).to.include('A trigger moves each new row of taking to another table')
    })
  })
}
