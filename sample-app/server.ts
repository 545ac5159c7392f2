import { createApp, env, Migrator } from 'espalier'
import { DatabaseSeeder } from './database/seeders/database-seeder.js'

const app = await createApp({ root: import.meta.dirname })

await new Migrator().migrate()
await app.make(DatabaseSeeder).run()

const url = await app.listen(env.number('PORT', 3000), env('HOST', '127.0.0.1'))
console.log(`Conduit is listening on ${url}`)
