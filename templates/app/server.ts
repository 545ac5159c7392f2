import { createApp, env, Migrator } from 'espalier'

const app = await createApp({ root: import.meta.dirname })

// In production, migrating is a step of its own: npm run migrate -- --force
if (!app.isProduction && !process.argv.includes('--no-migrate')) {
  for (const { name } of await new Migrator().migrate()) console.log(`Migrated ${name}`)
}

const url = await app.listen(env.number('PORT', 3000), env('HOST', '127.0.0.1'))
console.log(`Listening on ${url}`)
