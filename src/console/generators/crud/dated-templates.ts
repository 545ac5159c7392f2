import { readOwnTemplate } from '../../templates.js'

/** A word that each of these templates has had ever since CRUDs have had owners, versions and exports. */
const SIGNS = {
  'migration.ts': 'owner',
  'model.ts': 'owner',
  'factory.ts': 'sample',
  'seeder.ts': 'owner',
  'list.ts': 'listOptions',
  'store.ts': 'ownerRule',
  'update.ts': 'UpdateRequest',
  'policy.ts': 'owner',
  'controller.ts': 'owner',
  'page-controller.ts': 'owner',
  'test-imports.ts': 'owner',
  'test-setup.ts': 'owner',
  'test.ts': 'owner',
  'page-test.ts': 'owner',
  'views/edit': 'version',
}

/** The application's own templates that are older than that. The files of a CRUD work only if all agree. */
export function datedTemplates(): string[] {
  return Object.entries(SIGNS)
    .filter(([name, sign]) => readOwnTemplate(`crud/${name}`)?.includes(sign) === false)
    .map(([name]) => `templates/crud/${name}.ejs`)
}
